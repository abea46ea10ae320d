package signin

import (
	"bytes"
	"compress/flate"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/aclguard/aclguard/internal/authn"
)

const (
	// A browser takes 4096 bytes in one cookie, and HAProxy 15 KiB in all headers. pieceBytes come to 3900 once sealed.
	pieceBytes, maxPieces = 2870, 3
	// writingBytes start each piece. They are random, and tell it from the pieces of other writings of the grant.
	writingBytes = 8
)

var (
	errNoGrant       = fmt.Errorf("%w: a part of the cookie is missing", authn.ErrRejected)
	errGrantTooLarge = fmt.Errorf("%w: the provider's refresh token is too large for cookies", authn.ErrUnavailable)
)

func pieceName(t ticket, i int) string { return t.cookie + "." + strconv.Itoa(i+1) }

func piecePurpose(t ticket, i int) string { return fmt.Sprintf("grant %s %d", t.ID, i) }

// writeGrant spreads a grant over cookies. Groups that do not fit stay in this replica, and another asks the provider for them.
func (m *Manager) writeGrant(w http.ResponseWriter, r *http.Request, t ticket, g grant) error {
	packed := pack(g)
	if room := min(maxPieces*pieceBytes, m.config.MaxHeaderBytes/3); len(packed) > room && len(g.Groups) > 0 {
		g.Digest = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", g.Groups)))
		m.grants.groups.Add(g.Digest, g.Groups)
		g.Groups = nil
		packed = pack(g)
	}
	pieces := slices.Collect(slices.Chunk(packed, pieceBytes))
	if len(pieces) > maxPieces {
		return errGrantTooLarge
	}
	writing := make([]byte, writingBytes)
	rand.Read(writing)
	for i := range maxPieces {
		if name := pieceName(t, i); i < len(pieces) {
			setCookie(w, r, name, m.config.Keys.seal(piecePurpose(t, i), slices.Concat(writing, pieces[i])))
		} else if hasCookieNamed(r, name) {
			setCookie(w, r, name, "")
		}
	}
	return nil
}

func pack(g grant) []byte {
	var packed bytes.Buffer
	// None of these fails, for a grant and a buffer.
	compressor, _ := flate.NewWriter(&packed, flate.BestCompression)
	_ = json.NewEncoder(compressor).Encode(g)
	_ = compressor.Close()
	return packed.Bytes()
}

// unpack stops at the first piece that is missing. What comes before it is then no whole JSON value.
func unpack(pieces [][]byte, g *grant) bool {
	if gap := slices.IndexFunc(pieces, func(piece []byte) bool { return piece == nil }); gap >= 0 {
		pieces = pieces[:gap]
	}
	return json.NewDecoder(flate.NewReader(bytes.NewReader(slices.Concat(pieces...)))).Decode(g) == nil
}

// readGrant passes over pieces that are planted or left over. It also reports whether one is under an older key.
func (m *Manager) readGrant(r *http.Request, t ticket) (newest grant, hasOldKey bool, err error) {
	writings := map[[writingBytes]byte][maxPieces][]byte{}
	for _, c := range cookiesOf(r) {
		i, _ := strconv.Atoi(c.part)
		if i < 1 || i > maxPieces {
			continue
		}
		if plain, isOld := m.config.Keys.open(piecePurpose(t, i-1), c.value); plain != nil {
			writing := [writingBytes]byte(plain)
			pieces := writings[writing]
			pieces[i-1] = plain[writingBytes:]
			writings[writing], hasOldKey = pieces, hasOldKey || isOld
		}
	}
	err = errNoGrant
	for _, pieces := range writings {
		var g grant
		if unpack(pieces[:], &g) && (err != nil || g.Serial > newest.Serial) {
			newest, err = g, nil
		}
	}
	return newest, hasOldKey, err
}
