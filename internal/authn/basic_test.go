package authn

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestBasicLogin(t *testing.T) {
	f := newFixture(t, "u = a:b,viewer,_g_:g\n_g_\\:g = admin\nzoë = pä€\nempty =")
	identity, err := f.Authenticate(basic("u", "a:b"))
	if got := fmt.Sprintf("%s %s %v %v", identity.User, identity.Realm, identity.Groups, identity.UnmappedGroups); err != nil || got != "u local [admin viewer] [g]" {
		t.Errorf("got %s, %v", got, err)
	}
	f.want(t, basic("zoë", "pä€"), nil)
	f.want(t, basic("zo\xeb", "p\xe4\x80"), nil)

	_, unknown := f.Authenticate(basic("nobody", "a:b"))
	for _, wrong := range [][2]string{{"u", "a"}, {"U", "a:b"}, {"u", ""}, {"empty", ""}, {"", ""}, {"u", strings.Repeat("x", 5000)}} {
		if _, err := f.Authenticate(basic(wrong[0], wrong[1])); err == nil || err.Error() != unknown.Error() {
			t.Errorf("%.20q: got %v, want %v", wrong, err, unknown)
		}
	}
}

func TestEditsReachASignedInUser(t *testing.T) {
	f := newFixture(t, "u = old,admin")
	f.want(t, basic("u", "old"), nil)
	f.save(t, "u = old,viewer")
	if identity, _ := f.Authenticate(basic("u", "old")); fmt.Sprint(identity.Groups) != "[viewer]" {
		t.Errorf("roles = %v", identity.Groups)
	}
	f.want(t, basic("u", "new"), ErrRejected)
	f.save(t, "u = new,viewer")
	f.want(t, basic("u", "old"), ErrRejected)
	f.want(t, basic("u", "new"), nil)
	f.save(t, "")
	f.want(t, basic("u", "new"), ErrRejected)
}

func TestSignedInUsersNeedNoHashing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		line := "u = " + hashed("pw")
		f := newFixture(t, line)
		f.want(t, basic("u", "pw"), nil)
		defer f.occupyHashing()() // from here on, a hash would deadlock the bubble
		f.want(t, basic("u", "pw"), nil)
		f.save(t, line+",admin\nv = other")
		f.want(t, basic("u", "pw"), nil)
	})
}

func TestConcurrentRequestsShareOneCheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		directory := &fakeDirectory{password: "pw"}
		f := newFixture(t, "", NamedRealm{Name: "corp", Directory: directory})
		impatient, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		var all sync.WaitGroup
		all.Go(func() { f.want(t, basic("u", "pw").WithContext(impatient), ErrUnavailable) })
		synctest.Wait()
		for range 300 {
			all.Go(func() { f.want(t, basic("u", "pw"), nil) })
		}
		all.Wait()
		if asked := directory.asked.Load(); asked != 2 {
			t.Errorf("%d checks, want the abandoned one and one more", asked)
		}
	})
}

func TestDirectoryOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		corp, partner := &fakeDirectory{password: "corp"}, &fakeDirectory{password: "partner"}
		f := newFixture(t, "u = local", NamedRealm{Name: "corp", Directory: corp}, NamedRealm{Name: "files"}, NamedRealm{Name: "partner", Directory: partner})
		if identity, _ := f.Authenticate(basic("u", "corp")); identity.Realm != "corp" {
			t.Errorf("got %+v", identity)
		}
		corp.down.Store(true)
		f.want(t, basic("u", "corp"), nil)
		time.Sleep(time.Minute)
		f.want(t, basic("u", "corp"), ErrUnavailable)
		f.want(t, basic("u", "partner"), nil)
		if took := f.want(t, basic("u", "local"), nil); took > 0 {
			t.Errorf("a local user waited %v for a directory", took)
		}
		corp.down.Store(false)
		f.want(t, basic("u", "corp"), nil)
		f.want(t, basic("u", "wrong"), ErrRejected)
	})
}

func TestCacheKeysKeepPartsApart(t *testing.T) {
	a, b := NewCache[int](), NewCache[int]()
	if a.Key("ab", "c") == a.Key("a", "bc") || a.Key("a") == b.Key("a") {
		t.Error("keys collide")
	}
}

func BenchmarkSignedInUser(b *testing.B) {
	f, r := newFixture(b, "operator = "+hashed("correct horse battery")+",admin"), basic("operator", "correct horse battery")
	f.want(b, r, nil)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := f.Authenticate(r); err != nil {
			b.Fatal(err)
		}
	}
}
