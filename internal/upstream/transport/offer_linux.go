//go:build !race

package transport

import (
	"net"
	"sync"
	"syscall"
	"unsafe"
)

// largestOffer keeps a write short, since the collector has to wait for it.
const largestOffer = 16 << 10

// offerer returns a function that writes what a socket takes at once, and says how much that was. After an error it is
// nothing, and an ordinary write then finds the connection broken.
//
// The call cannot block, so the scheduler is not told of it. A write to a local peer takes long enough for the scheduler
// to hand the processor to another thread, and that costs a twentieth of a small read.
func offerer(conn net.Conn) func([]byte) int {
	socket, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return offerNothing
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return offerNothing
	}
	var (
		mu      sync.Mutex
		offered []byte
		taken   int
	)
	write := func(fd uintptr) (done bool) {
		if n, _, errno := syscall.RawSyscall(syscall.SYS_WRITE, fd, uintptr(unsafe.Pointer(&offered[0])), uintptr(len(offered))); errno == 0 {
			taken = int(n)
		}
		return true
	}
	return func(p []byte) int {
		if len(p) == 0 || len(p) > largestOffer {
			return 0
		}
		mu.Lock()
		defer mu.Unlock()
		offered, taken = p, 0
		_ = raw.Write(write) // the connection is closed, or an earlier write's deadline has passed
		offered = nil
		return taken
	}
}
