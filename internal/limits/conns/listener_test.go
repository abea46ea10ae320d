package conns

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// pipes is a listener whose connections come from the addresses that the test chooses.
type pipes struct {
	net.Listener
	backlog chan net.Conn
}

func (p pipes) Accept() (net.Conn, error) { return <-p.backlog, nil }

type from struct {
	net.Conn
	address string
}

func (f from) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(f.address)} }

type fixture struct {
	*Listener
	backlog chan net.Conn
}

func newFixture(connections int, strangerBytes int64) fixture {
	backlog := make(chan net.Conn, 1)
	networkOf := func(address string) netip.Prefix {
		return netip.PrefixFrom(netip.MustParseAddrPort(address).Addr(), 32)
	}
	return fixture{Limit(pipes{backlog: backlog}, Bounds{connections, strangerBytes, networkOf, "busy"}), backlog}
}

func (f fixture) dial(address string) (client net.Conn) {
	client, server := net.Pipe()
	f.backlog <- from{server, address}
	return client
}

func (f fixture) connect(address string) *Conn {
	f.dial(address)
	c, _ := f.Accept()
	return c.(*Conn)
}

func begin(c *Conn, protocol int) (*Request, bool) {
	q, r := &Request{}, (&http.Request{ProtoMajor: protocol}).WithContext(ConnContext(context.Background(), c))
	return q, q.Begin(r, 1000)
}

func signedIn(c *Conn) *Request {
	q, _ := begin(c, 1)
	q.SignIn("ann")
	return q
}

func finish(q *Request) {
	q.End()
	ConnState(q.conn, http.StateIdle)
}

func TestConnectionsAreClosedInTheOrderOfTheirUse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(6, 1<<20)
		busy, public, idle, lone := f.connect("10.0.0.1"), f.connect("10.0.0.1"), f.connect("10.0.0.1"), f.connect("10.0.0.2")
		time.Sleep(time.Millisecond)
		first := f.connect("10.0.0.3")
		time.Sleep(time.Millisecond)
		second := f.connect("10.0.0.3")
		signedIn(busy)
		finish(signedIn(idle))
		begin(public, 1)
		time.Sleep(graceInBurst)
		for i, victim := range []*Conn{first, lone, second, idle, public} {
			if signedIn(f.connect("10.0.0.4")); !victim.isGone {
				t.Fatalf("number %d was not closed in its turn", i)
			}
		}

		refused, start := f.dial("10.0.0.5"), time.Now()
		accepted := make(chan net.Conn)
		go func() { c, _ := f.Accept(); accepted <- c }()
		if text, _ := io.ReadAll(refused); string(text) != "busy" || time.Since(start) < patience || busy.isGone {
			t.Errorf("after %v a caller for whom there is no room got %q", time.Since(start), text)
		}
		busy.Close()
		f.dial("10.0.0.5")
		if <-accepted; f.Usage() != (Usage{Open: 6, Dropped: 6}) {
			t.Errorf("got %+v", f.Usage())
		}
	})
}

func TestStrangersKeepWithinTheirShareOnConnectionsThatWereUsedBefore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const share = 2 << 20
		f := newFixture(100, share)
		for range 20 {
			client := f.dial("10.0.0.1")
			c, _ := f.Accept()
			finish(signedIn(c.(*Conn)))
			go client.Write(make([]byte, 60_000))
			if _, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, io.LimitReader(c, 60_000), make([]byte, 4096)); err != nil || f.charged > share+headerGrowth*60_000 {
				t.Fatalf("%d bytes are charged: %v", f.charged, err)
			}
		}
		if open := f.Usage().Open; open > 3+1 { // one has the turn
			t.Errorf("%d long headers are held", open)
		}
	})
}

func TestStreamsOfOneConnectionCountAsConnections(t *testing.T) {
	synctest.Test(t, testStreams)
}

func testStreams(t *testing.T) {
	f := newFixture(3, 1<<20)
	c := f.connect("10.0.0.1")
	var streams []*Request
	for range 5 {
		if q, ok := begin(c, 2); ok {
			streams = append(streams, q)
		}
	}
	if len(streams) != 3 {
		t.Errorf("%d streams began", len(streams))
	}
	time.AfterFunc(time.Second, streams[2].End)
	next, ok := begin(c, 2)
	if streams[2] = next; !ok {
		t.Fatal("a stream did not wait for a place")
	}
	streams[0].SignIn("ann")
	for _, q := range streams {
		q.End()
	}
	if c.Close(); f.Usage().Open != 0 || f.charged != 0 {
		t.Errorf("%+v and %d bytes are left", f.Usage(), f.charged)
	}
}

func TestOneUserCannotKeepEveryConnectionBusy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(64, 1<<30)
		var last *Request
		for range 62 {
			last = signedIn(f.connect("10.0.0.1"))
		}
		own, _ := begin(f.connect("10.0.0.1"), 1)
		other, _ := begin(f.connect("10.0.0.1"), 1)
		if own.SignIn("ann") || !other.SignIn("bob") {
			t.Error("the last connections are not for other users")
		}
		time.AfterFunc(time.Second, last.End)
		if !own.SignIn("ann") {
			t.Error("the request did not wait for one of the user's own to end")
		}
	})
}

func TestLongHeadersThatFillTheShareDoNotWaitForEachOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(100, 2<<20)
		var callers sync.WaitGroup
		for range 50 {
			client := f.dial("10.0.0.1")
			c, _ := f.Accept()
			go client.Write(make([]byte, 5*4096))
			callers.Go(func() {
				for range 5 {
					time.Sleep(time.Millisecond)
					c.Read(make([]byte, 4096))
				}
				finish(signedIn(c.(*Conn)))
			})
		}
		if callers.Wait(); f.Usage().Dropped > 0 {
			t.Errorf("got %+v", f.Usage())
		}
	})
}

func TestBurstOfSlowHandshakesIsNotTakenForASiege(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(10, 1<<20)
		f.connect("10.0.0.1") // as a browser opens one in advance
		time.Sleep(graceInBurst)
		var callers sync.WaitGroup
		for i := range 40 {
			c := f.connect("10.0.0.1")
			callers.Go(func() {
				time.Sleep(time.Duration(1+i%4) * 900 * time.Millisecond)
				q := signedIn(c)
				time.Sleep(time.Second)
				q.End()
				c.Close()
			})
		}
		if callers.Wait(); f.Usage().Dropped != 1 {
			t.Errorf("got %+v", f.Usage())
		}
	})
}

func TestStallersDelayACallerForOneGraceOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(50, 1<<30)
		for range 50 { // they need not come in one wave
			f.connect("10.0.0.1")
			time.Sleep(grace / 50)
		}
		start := time.Now()
		for range 1000 {
			f.connect("10.0.0.1")
		}
		if waited := time.Since(start); waited > grace {
			t.Errorf("the last one waited for %v", waited)
		}
	})
}

func TestEndOfAnAnswerIsNeitherAHeaderNorIdleness(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(2, 1<<20)
		client := f.dial("10.0.0.1")
		denied, _ := f.Accept()
		signedIn(denied.(*Conn)).End()
		go client.Write(make([]byte, 200_000))
		if io.CopyN(io.Discard, denied, 200_000); f.charged > 0 {
			t.Errorf("a body that is discarded costs %d", f.charged)
		}
		finish(signedIn(f.connect("10.0.0.1")))
		if f.connect("10.0.0.1"); denied.(*Conn).isGone {
			t.Error("it was closed before an idle connection")
		}
	})
}

func TestAnswersEndTheirConnectionsWhileOthersWaitForAPlace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(1, 1<<20)
		c := f.connect("10.0.0.1")
		alone := signedIn(c)
		go f.connect("10.0.0.1")
		time.Sleep(time.Second)
		finish(alone)
		if crowded := signedIn(c); alone.IsLast() || !crowded.IsLast() {
			t.Errorf("alone %v, in a crowd %v", alone.IsLast(), crowded.IsLast())
		}
		c.Close()
		time.Sleep(time.Second)
	})
}
