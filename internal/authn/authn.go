// Package authn finds out who sent a request, by asking a chain of realms. It
// remembers passwords that were right, bounds the hashing and slows down guessing.
package authn

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/aclguard/aclguard/acl"
)

// LocalRealm is the name of users.properties when no realms are configured.
const LocalRealm = "local"

// The ways in which a login fails. The errors that wrap them add the cause, which
// holds no secret but is for the operator; only ErrThrottled's is for the caller.
var (
	ErrNoCredentials = errors.New("no credentials")          // none that this realm reads: 401
	ErrRejected      = errors.New("credentials rejected")    // 401
	ErrUnavailable   = errors.New("realm unavailable")       // 503
	ErrThrottled     = errors.New("too many login attempts") // 429
)

// Realm reads its own kind of credentials from a request. If it also has a method
// Challenge() string, that is offered in WWW-Authenticate.
type Realm interface {
	Authenticate(*http.Request) (acl.Identity, error)
}

// Directory checks HTTP Basic passwords on another server. A Chain asks it about only a few at once.
type Directory interface {
	// SignIn also says how long its answer may be remembered.
	SignIn(ctx context.Context, user, password string) (acl.Identity, time.Duration, error)
}

// NamedRealm is one link of a Chain. With neither Realm nor Directory it is users.properties.
type NamedRealm struct {
	// Name becomes the Realm of each identity, unless it is empty.
	Name      string
	Realm     Realm
	Directory Directory
	Provider  Provider // beside Realm, if browsers can sign in there
}

// ClaimedUser returns the name in a request's Basic credentials, right or wrong.
func ClaimedUser(r *http.Request) string {
	claimed, _ := basicCredentials(r)
	return claimed.user
}

type credentials struct{ user, password string }

func basicCredentials(r *http.Request) (credentials, bool) {
	user, password, ok := r.BasicAuth()
	return credentials{asUTF8(user), asUTF8(password)}, ok
}

// asUTF8 allows for clients, such as Python's requests, that send Latin-1 whatever the challenge says.
func asUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for _, b := range []byte(text) {
		out.WriteRune(charmap.Windows1252.DecodeByte(b))
	}
	return out.String()
}
