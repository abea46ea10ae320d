package transport

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"testing"
	"time"
)

// The pieces have an odd size, so that the socket takes only a part of the one that fills it.
func TestSmallWritesArriveWholeUntilThePeerStalls(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	socket, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	far, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer far.Close()

	near, random, piece := LimitWriteStalls(socket, 100*time.Millisecond), rand.NewChaCha8([32]byte{}), make([]byte, 15_013)
	var sent []byte
	for err == nil && len(sent) < 1<<28 {
		var n int
		random.Read(piece)
		n, err = near.Write(piece)
		sent = append(sent, piece[:n]...)
	}
	if !IsTimeout(err) {
		t.Fatalf("after %d bytes that nobody reads: %v, want a timeout", len(sent), err)
	}
	near.Close()
	if _, err := near.Write(piece); err == nil {
		t.Error("a write to a closed connection succeeds")
	}
	if got, err := io.ReadAll(far); err != nil || !bytes.Equal(got, sent) {
		t.Errorf("of %d bytes, %d arrive, or others, with error %v", len(sent), len(got), err)
	}
}
