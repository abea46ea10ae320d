package authn

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn/users"
)

const basicChallenge = `Basic realm="aclguard", charset="UTF-8"`

// Config describes a Chain.
type Config struct {
	// Users returns the users.properties in force. It is called on every request.
	Users func() *users.File
	// Realms are asked in order. Without any, users.properties is the realm LocalRealm.
	Realms []NamedRealm
	// MaxHashes bounds the passwords that are hashed at once; zero means one.
	MaxHashes int
	// Logger is told when a realm is down; nil means slog.Default.
	Logger *slog.Logger
}

// Chain asks several realms in turn. It is safe for concurrent use.
type Chain struct {
	realms     []Realm
	challenges []string
	providers  []NamedProvider
	basic      *basicRealm // nil if no realm checks passwords
}

// NewChain builds a chain. All sources that check passwords share one cache and one
// throttle, so they are asked together, where the first of them stands.
func NewChain(config Config) *Chain {
	if len(config.Realms) == 0 {
		config.Realms = []NamedRealm{{Name: LocalRealm}}
	}
	logger := cmp.Or(config.Logger, slog.Default())
	chain := &Chain{}
	var basic *basicRealm
	for _, source := range config.Realms {
		health := &health{realm: source.Name, logger: logger}
		if source.Provider != nil {
			chain.providers = append(chain.providers, NamedProvider{source.Name, source.Provider, health})
		}
		if source.Realm != nil {
			chain.add(namedRealm{source.Name, source.Realm, health}, challengeOf(source.Realm))
			continue
		}
		if basic == nil {
			basic = newBasicRealm(config.MaxHashes)
			chain.add(basic, basicChallenge)
		}
		if source.Directory != nil {
			basic.directories = append(basic.directories, newNamedDirectory(source.Name, source.Directory, health))
		} else if config.Users != nil {
			basic.localName, basic.users = source.Name, config.Users
		}
	}
	chain.basic = basic
	if config.leavesOutAccounts() {
		logger.Warn("nobody in users.properties can sign in, since no realm has the type properties")
	}
	return chain
}

func (c Config) leavesOutAccounts() bool {
	listed := slices.ContainsFunc(c.Realms, func(s NamedRealm) bool { return s.Realm == nil && s.Directory == nil })
	return !listed && c.Users != nil && c.Users() != nil && len(c.Users().Accounts()) > 0
}

func (c *Chain) add(realm Realm, challenge string) {
	c.realms = append(c.realms, realm)
	if challenge != "" && !slices.Contains(c.challenges, challenge) {
		c.challenges = append(c.challenges, challenge)
	}
}

func challengeOf(realm Realm) string {
	if challenger, ok := realm.(interface{ Challenge() string }); ok {
		return challenger.Challenge()
	}
	return ""
}

// Challenges returns the WWW-Authenticate values for a 401.
func (c *Chain) Challenges() []string { return slices.Clone(c.challenges) }

// Authenticate returns the identity from the first realm that accepts the request.
// Otherwise its error wraps one of this package's four.
func (c *Chain) Authenticate(r *http.Request) (acl.Identity, error) {
	sent := len(r.Header["Authorization"])
	if sent > 1 {
		return acl.Identity{}, fmt.Errorf("%w: more than one Authorization header", ErrRejected)
	}
	failure := ErrNoCredentials
	for _, realm := range c.realms {
		identity, err := realm.Authenticate(r)
		if err == nil {
			return identity, nil
		}
		failure = graver(failure, err)
	}
	if sent == 1 && errors.Is(failure, ErrNoCredentials) {
		failure = fmt.Errorf("%w: no realm reads this Authorization header", ErrRejected)
	}
	return acl.Identity{}, failure
}

// ErrForeign is an ErrRejected for credentials that are meant for some other realm, such as
// another issuer's token. It reads the same, but gives way to that realm's cause.
var ErrForeign = fmt.Errorf("%w", ErrRejected)

// graver picks the failure to report. A 401 is only true if every realm had its say.
func graver(a, b error) error {
	if errors.Is(a, ErrForeign) && errors.Is(b, ErrRejected) && !errors.Is(b, ErrForeign) {
		return b
	}
	for _, kind := range []error{ErrThrottled, ErrUnavailable, ErrRejected} {
		if errors.Is(a, kind) {
			return a
		}
		if errors.Is(b, kind) {
			return b
		}
	}
	return a
}
