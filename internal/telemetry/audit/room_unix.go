//go:build unix

package audit

import (
	"io"
	"syscall"

	"golang.org/x/sys/unix"
)

// hasRoom waits a moment for a pipe, socket or terminal to be able to take a line. Where it cannot tell, the write will.
func hasRoom(w io.Writer) bool {
	const momentMillis = 200
	room := true
	if conn, ok := w.(syscall.Conn); ok {
		if raw, err := conn.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) {
				n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}, momentMillis)
				room = n != 0 && err != unix.EINTR
			})
		}
	}
	return room
}
