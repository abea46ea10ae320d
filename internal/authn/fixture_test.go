package authn

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/policy/folder"
)

type fixture struct {
	*Chain
	file atomic.Pointer[users.File]
}

func newFixture(t testing.TB, usersFile string, sources ...NamedRealm) *fixture {
	f := &fixture{}
	f.save(t, usersFile)
	f.Chain = NewChain(Config{Users: f.file.Load, Realms: sources, Logger: slog.New(slog.DiscardHandler)})
	return f
}

func (f *fixture) save(t testing.TB, usersFile string) {
	t.Helper()
	snap, err := folder.Read(fstest.MapFS{"users.properties": {Data: []byte(usersFile)}}, 1<<20)
	if err != nil {
		t.Fatal(err)
	}
	file, err := users.Load(snap, users.Options{})
	if err != nil {
		t.Fatal(err)
	}
	f.file.Store(file)
}

// occupyHashing takes the only slot for hashing.
func (f *fixture) occupyHashing() (release func()) {
	b := f.realms[0].(*basicRealm)
	_, _ = b.queue.arrive(netutil.NetworkOf("")).enter(context.Background(), b.hashing, time.Now())
	return func() { b.queue.leave(b.hashing) }
}

// want signs in and returns how long that took, which is exact in a synctest bubble.
func (f *fixture) want(t testing.TB, r *http.Request, want error) time.Duration {
	t.Helper()
	start := time.Now()
	identity, err := f.Authenticate(r)
	if !errors.Is(err, want) || (err == nil) != (identity.User != "") {
		t.Errorf("%s: got %+v, %v; want %v", ClaimedUser(r), identity, err, want)
	}
	return time.Since(start)
}

func basic(user, password string) *http.Request {
	r := httptest.NewRequest(http.MethodGet, "/", nil)
	r.SetBasicAuth(user, password)
	return r
}

func from(address string, r *http.Request) *http.Request {
	r.RemoteAddr = address
	return r
}

func hashed(password string) string {
	hash, _ := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	return string(hash)
}

// fakeDirectory knows one password for everyone, and takes a second to answer.
type fakeDirectory struct {
	password string
	down     atomic.Bool
	asked    atomic.Int32
}

func (d *fakeDirectory) SignIn(ctx context.Context, user, password string) (acl.Identity, time.Duration, error) {
	d.asked.Add(1)
	time.Sleep(time.Second)
	switch {
	case d.down.Load() || ctx.Err() != nil:
		return acl.Identity{}, 0, ErrUnavailable
	case password != d.password:
		return acl.Identity{}, 0, ErrRejected
	}
	return acl.Identity{User: user}, time.Minute, nil
}

type fixedRealm struct {
	user string
	err  error
}

func (f fixedRealm) Authenticate(*http.Request) (acl.Identity, error) {
	return acl.Identity{User: f.user, Realm: "own"}, f.err
}

func (fixedRealm) Challenge() string { return "Bearer" }
