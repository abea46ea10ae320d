package httpapi

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var plantedFormats = []struct {
	write func(*documents) string
	types []string
}{
	{(*documents).json, []string{"application/json", "application/vnd.spring-boot.actuator.v3+json", "text/plain", "", "application/octet-stream"}},
	{(*documents).yaml, []string{"application/yaml", "text/x-yaml", "text/plain", "", "application/octet-stream"}},
	{(*documents).xml, []string{"application/xml", "text/xml", "text/plain", "", "application/octet-stream"}},
	{(*documents).properties, []string{"text/x-java-properties", "text/plain", "", "application/octet-stream"}},
	{(*documents).events, []string{"text/event-stream"}},
}

type charset struct {
	name string
	encoding.Encoding
	isReadable bool
}

var plantedCharsets = []charset{
	{"", unicode.UTF8, true}, {"", unicode.UTF8BOM, true}, {"UTF-8", unicode.UTF8, true}, {"utf-8", unicode.UTF8BOM, true},
	{"ISO-8859-1", charmap.ISO8859_1, true}, {"ISO-8859-1", unicode.UTF8, true}, {"windows-1252", charmap.Windows1252, true},
	{"IBM037", charmap.CodePage037, false}, {"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM), false},
	{"", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), false},
}

// inPieces sends what is written to it in small writes, each flushed.
type inPieces struct {
	http.ResponseWriter
	size int
}

func (w inPieces) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, w.size) {
		w.ResponseWriter.Write(piece)
		http.NewResponseController(w.ResponseWriter).Flush()
	}
	return len(p), nil
}

// A secret under a sensitive key never arrives, and its harmless neighbours do unless the whole answer is withheld.
func TestPlantedSecretNeverArrives(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for seed := range uint64(2500) {
		r := rand.New(rand.NewPCG(seed, 0))
		d, format, charset := newDocuments(r), pick(r, plantedFormats...), pick(r, plantedCharsets...)
		text := strings.ReplaceAll(format.write(d), "\n", pick(r, "\n", "\n", "\r\n", "\r"))
		body, err := charset.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		contentType, isReadable := pick(r, format.types...), charset.isReadable
		if r.IntN(12) == 0 {
			contentType, isReadable = pick(r, "text/csv", "application/cbor", "multipart/mixed; boundary=a", "image/png, text/plain"), false
		} else if contentType == "" && charset.name != "" {
			contentType = "text/plain"
		}
		if charset.name != "" {
			contentType += "; charset=" + charset.name
		}
		piece, alwaysZips := pick(r, 3, 17, 1<<20), r.IntN(8) == 0
		s.answerWith(func(w http.ResponseWriter, r *http.Request) {
			body := body
			if w.Header().Set("Content-Type", contentType); alwaysZips || strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
				w.Header().Set("Content-Encoding", "gzip")
				body = zipped(body)
			}
			http.ServeContent(inPieces{w, piece}, r, "", time.Time{}, strings.NewReader(body))
		})
		options := []string{
			pick(r, "Accept: */*", "Accept: application/cbor, */*;q=0.1", "Accept: text/plain;charset=IBM037"),
			pick(r, "Accept-Encoding: identity", "Accept-Encoding: gzip, br"), pick(r, "Accept-Charset: utf-8", "Accept-Charset: IBM037"),
			pick(r, "X-None: 1", fmt.Sprintf("Range: bytes=%d-", r.IntN(len(body))), "Range: bytes=0-3,8-"),
		}
		answer := s.open("mon", "GET /status", nil, options...)
		got, isWhole := readAll(answer)
		about := fmt.Sprintf("seed %d, %q, %v:\n%s\ngives %d:\n%s", seed, contentType, options, text, answer.StatusCode, got)
		if encoded, _ := charset.NewEncoder().String(planted); strings.Contains(got, "3cr3") || strings.Contains(got, encoded[len(encoded)/2:]) {
			t.Fatalf("the secret arrived with %s", about)
		}
		if !isReadable {
			// The header of an event stream is sent before its first bytes can show their charset.
			if (answer.StatusCode != http.StatusBadGateway || !strings.Contains(got, "unscreened")) && (isWhole || got != "") {
				t.Fatalf("nothing was withheld with %s", about)
			}
		} else if !isWhole || slices.ContainsFunc(d.harmless, func(text string) bool { return !strings.Contains(got, text) }) {
			t.Fatalf("a harmless value is missing with %s", about)
		}
	}
}

// Under a policy that hides none of their keys, the same documents arrive byte for byte.
func TestAnswerWithNothingHiddenArrivesUnchanged(t *testing.T) {
	s := newSite(t, map[string]string{"aclguard.resources.cfg": "other.attributes = Other\nother.read = Administrator\n"})
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 1))
		format := pick(r, plantedFormats...)
		text := pick(r, "", "\uFEFF") + strings.ReplaceAll(format.write(newDocuments(r)), "\n", pick(r, "\n", "\r\n"))
		contentType := pick(r, format.types...)
		s.answerWith(answering(contentType, text))
		if got := s.do("mon", "GET /status", "").body; got != text {
			t.Fatalf("seed %d, %q: got %q for %q", seed, contentType, got, text)
		}
	}
}
