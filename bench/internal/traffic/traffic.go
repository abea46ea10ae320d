// Package traffic sends Jolokia reads over kept connections, and checks every answer.
package traffic

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/bench/internal/agent"
)

// The login that every request carries.
const (
	User     = "scraper"
	Password = "only-for-this-benchmark"
)

const patience = time.Minute

// Request is a POST as it goes on the wire.
type Request struct {
	wire  []byte
	reads int
	mark  string // what the answer has for each
}

// Reads returns the request for the sizes of some queues: a bulk, if there are several.
func Reads(queues ...string) Request {
	entries := make([][]byte, len(queues))
	for i, queue := range queues {
		entries[i] = agent.Read(queue)
	}
	body := bytes.Join(entries, []byte(","))
	if len(queues) > 1 {
		body = fmt.Appendf(nil, "[%s]", body)
	}
	return Post(body, len(queues))
}

// Post returns any Jolokia request. Its answer must hold the sizes of so many queues.
func Post(body []byte, sizes int) Request {
	const format = "POST /jolokia/ HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Basic %s\r\n" +
		"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s"
	login := base64.StdEncoding.EncodeToString([]byte(User + ":" + Password))
	return Request{fmt.Appendf(nil, format, login, len(body), body), sizes, agent.Value}
}

// Counting returns the request for an answer that has something other than a size for each queue.
func (r Request) Counting(mark string) Request {
	r.mark = mark
	return r
}

// Conn is a connection to a proxy.
type Conn struct {
	net.Conn
	in   *bufio.Reader
	body bytes.Buffer
}

// Dial opens a Conn.
func Dial(address string) (*Conn, error) {
	conn, err := net.DialTimeout("tcp", address, patience)
	if err != nil {
		return nil, err
	}
	return &Conn{Conn: conn, in: bufio.NewReader(conn)}, nil
}

// Send fails unless the agent's value comes back for each read, so that a refusal cannot pass for speed.
func (c *Conn) Send(r Request) error {
	if err := c.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	if _, err := c.Write(r.wire); err != nil {
		return err
	}
	response, err := http.ReadResponse(c.in, nil)
	if err != nil {
		return err
	}
	c.body.Reset()
	if _, err := c.body.ReadFrom(response.Body); err != nil {
		return err
	}
	if values := bytes.Count(c.body.Bytes(), []byte(r.mark)); response.StatusCode != http.StatusOK || values != r.reads {
		return fmt.Errorf("HTTP %d with %d of %d values: %.300s", response.StatusCode, values, r.reads, c.body.Bytes())
	}
	return nil
}

// Clients are connections that send at the same time.
type Clients []*Conn

// DialMany opens Clients.
func DialMany(address string, count int) (Clients, error) {
	var clients Clients
	for range count {
		conn, err := Dial(address)
		if err != nil {
			clients.Close()
			return nil, err
		}
		clients = append(clients, conn)
	}
	return clients, nil
}

// Close closes every connection.
func (clients Clients) Close() {
	for _, c := range clients {
		c.Close()
	}
}

// Send sends a request count times in all: one every interval, or with none as fast as the answers come.
func (clients Clients) Send(r Request, count int, interval time.Duration) error {
	var (
		taken   atomic.Int64
		senders sync.WaitGroup
		errs    = make([]error, len(clients))
		start   = time.Now()
	)
	for i, c := range clients {
		senders.Go(func() {
			for n := taken.Add(1); n <= int64(count) && errs[i] == nil; n = taken.Add(1) {
				time.Sleep(time.Until(start.Add(time.Duration(n) * interval)))
				errs[i] = c.Send(r)
			}
		})
	}
	senders.Wait()
	return cmp.Or(errs...)
}
