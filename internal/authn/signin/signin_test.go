package signin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
)

// realm is a directory and a provider with one user, for tests on synctest's clock.
type realm struct {
	version, refreshToken string
	groups                []string
	err                   error
	asked                 int
}

func (d *realm) SignIn(context.Context, string, string) (acl.Identity, time.Duration, error) {
	return acl.Identity{User: "u"}, time.Hour, nil
}

func (d *realm) Open(ctx context.Context, user, _ string) (authn.Account, error) {
	account, _, err := d.Reread(ctx, user)
	return account, err
}

func (d *realm) Reread(_ context.Context, login string) (authn.Account, time.Duration, error) {
	d.asked++
	return authn.Account{Identity: acl.Identity{User: "u", Groups: d.groups}, Marks: authn.Marks{Login: login, Entry: "e", Version: d.version}}, 30 * time.Second, d.err
}

func (d *realm) Client() string { return "c" }

func (d *realm) Start(_ context.Context, f authn.Flow) (string, error) {
	return "/?state=" + f.State, nil
}

func (d *realm) Finish(context.Context, authn.Flow, url.Values) (authn.Grant, error) {
	return authn.Grant{User: "u", Groups: d.groups, RefreshToken: d.refreshToken, Expires: time.Now().Add(10 * time.Minute)}, d.err
}

func (d *realm) Refresh(ctx context.Context, _ authn.Grant) (authn.Grant, error) {
	d.asked++
	return d.Finish(ctx, authn.Flow{}, nil)
}

// visitor is a browser before replicas that share a key.
type visitor struct {
	t        *testing.T
	replicas [2]*Manager
	cookies  map[string]string
}

func newVisitor(t *testing.T, d *realm) *visitor {
	keys, _ := OpenKeys("", nil)
	v := &visitor{t: t, cookies: map[string]string{}}
	for i := range v.replicas {
		v.replicas[i] = New(Config{Keys: keys, Lifetime: 12 * time.Hour, IdleTimeout: time.Hour, MaxHeaderBytes: 64 << 10},
			authn.NewChain(authn.Config{Realms: []authn.NamedRealm{{Name: "corp", Directory: d, Provider: d}}}))
	}
	return v
}

func (v *visitor) send(target string, want error, serve func(http.ResponseWriter, *http.Request) error) http.Header {
	v.t.Helper()
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, target, nil)
	for name, value := range v.cookies {
		r.AddCookie(&http.Cookie{Name: name, Value: value})
	}
	if err := serve(w, Take(r)); !errors.Is(err, want) {
		v.t.Fatalf("at %v: got %v, want %v", time.Now(), err, want)
	}
	for _, c := range w.Result().Cookies() {
		v.cookies[c.Name] = c.Value
	}
	return w.Header()
}

func (v *visitor) byPassword() *visitor {
	m := v.replicas[0]
	v.send("/", nil, func(w http.ResponseWriter, r *http.Request) error {
		account, err := m.realms.CheckPassword(r, "u", "p")
		return errors.Join(err, m.Begin(w, r, account))
	})
	return v
}

func (v *visitor) byProvider(away time.Duration, want error) *visitor {
	m := v.replicas[0]
	back := v.send("/", nil, func(w http.ResponseWriter, r *http.Request) error { return m.Depart(w, r, "corp", "/") }).Get("Location")
	time.Sleep(away)
	v.send(back, want, func(w http.ResponseWriter, r *http.Request) error {
		_, _, err := m.Arrive(w, r, func(acl.Identity) error { return nil })
		return err
	})
	return v
}

func (v *visitor) after(pause time.Duration, replica int, want error) (s *SignIn) {
	v.t.Helper()
	time.Sleep(pause)
	v.send("/", want, func(w http.ResponseWriter, r *http.Request) (err error) {
		s, err = v.replicas[replica].Resume(w, r)
		return err
	})
	return s
}

func wantIdentity(t *testing.T, s *SignIn, groups string, want error) {
	t.Helper()
	if identity, err := s.Identity(); !errors.Is(err, want) || fmt.Sprint(identity.Groups) != groups {
		t.Errorf("got %v and %v, want %s and %v", identity.Groups, err, groups, want)
	}
}

func TestASignInHasAnIdleAndAnAbsoluteLifetime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		newVisitor(t, &realm{version: "1"}).byPassword().after(time.Hour, 0, errIdle)
		newVisitor(t, &realm{}).byPassword().after(blindLifetime, 0, errBlind)

		v := newVisitor(t, &realm{version: "1"}).byPassword()
		stream := v.after(0, 0, nil)
		for i := range 12 {
			v.after(59*time.Minute, i%2, nil)
		}
		wantIdentity(t, stream, "[]", nil)
		v.after(12*time.Minute, 0, errExpired)
		wantIdentity(t, stream, "[]", errExpired)
	})
}

func TestADirectoryIsAskedAgainAsItsCacheSays(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &realm{version: "1", groups: []string{"old"}}
		v := newVisitor(t, d).byPassword()
		stream := v.after(0, 0, nil)
		d.groups = []string{"new"}
		wantIdentity(t, v.after(29*time.Second, 0, nil), "[old]", nil)
		time.Sleep(time.Second)
		wantIdentity(t, stream, "[new]", nil)

		d.err = authn.ErrUnavailable
		v.after(30*time.Second, 0, authn.ErrUnavailable)
		wantIdentity(t, stream, "[]", authn.ErrUnavailable)
		d.err = nil
		v.after(0, 0, nil)

		d.version = "2" // what is remembered of the old password does not count against the new one
		v.after(0, 1, authn.ErrRejected)
		v.byPassword().after(0, 0, nil)

		d.err = authn.ErrRejected
		v.after(30*time.Second, 0, authn.ErrRejected)
		d.err = nil
		v.after(30*time.Second, 0, errRevoked)
	})
}

func TestOneReplicaRefreshesAGrantBeforeTheOthersMust(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &realm{refreshToken: "r", groups: []string{"old"}}
		v := newVisitor(t, d).byProvider(time.Minute, nil)
		stream := v.after(0, 0, nil)
		d.groups = []string{"new"}
		wantIdentity(t, v.after(6*time.Minute, 1, nil), "[old]", nil)
		wantIdentity(t, v.after(0, 0, nil), "[new]", nil)
		wantIdentity(t, v.after(5*time.Minute, 1, nil), "[new]", nil)
		wantIdentity(t, stream, "[new]", nil)

		d.err = authn.ErrUnavailable // a grant that still holds is good enough, and the provider is not asked each time
		v.after(time.Minute, 0, nil)
		if v.after(time.Second, 0, nil); d.asked != 2 {
			t.Errorf("the provider was asked %d times", d.asked)
		}
		v.after(5*time.Minute, 0, authn.ErrUnavailable)
		wantIdentity(t, stream, "[]", errGrantExpired)
	})
}

func TestWithoutARefreshTokenASignInEndsWithItsGrant(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := newVisitor(t, &realm{}).byProvider(flowLifetime, errNoFlow).byProvider(0, nil)
		v.after(9*time.Minute, 0, nil)
		v.after(time.Minute, 0, errGrantExpired)
	})
}

type brokenStore struct{}

func (brokenStore) End(context.Context, Ref) error              { return errors.New("down") }
func (brokenStore) HasEnded(context.Context, Ref) (bool, error) { return false, errors.New("down") }

func TestAStoreOfLogoutsThatIsDownAdmitsNobody(t *testing.T) {
	v := newVisitor(t, &realm{version: "1"}).byPassword()
	v.replicas[0].config.Revocations = brokenStore{}
	v.after(0, 0, authn.ErrUnavailable)
	v.send("/", authn.ErrUnavailable, v.replicas[0].End)
}
