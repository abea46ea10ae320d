//go:build !linux || race

package transport

import "net"

// offerer leaves all to an ordinary write, which the race detector needs to see.
func offerer(net.Conn) func([]byte) int { return offerNothing }
