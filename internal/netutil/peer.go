package netutil

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

type callerKey struct{}

// CallerAddr returns the "host:port" to log and to throttle a request by. It is
// r.RemoteAddr, unless ResolveCaller found a caller behind it, whose port is then 0.
// Whether a connection is trusted must always be judged by r.RemoteAddr.
func CallerAddr(r *http.Request) string {
	if caller, ok := r.Context().Value(callerKey{}).(string); ok {
		return caller
	}
	return r.RemoteAddr
}

// ResolveCaller returns r with its caller read from X-Forwarded-For, if r came from one
// of the proxies. The caller is the last address that is no proxy itself:
// anything before that one is the caller's own word.
func ResolveCaller(r *http.Request, proxies []netip.Prefix) *http.Request {
	if !IsFrom(r, proxies) {
		return r
	}
	var caller netip.Addr
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header["X-Forwarded-For"], ","), ",")) {
		addr, ok := parseAddr(strings.TrimSpace(hop))
		if !ok {
			break
		}
		if caller = addr; !contains(proxies, addr) {
			break
		}
	}
	if !caller.IsValid() {
		return r
	}
	return r.WithContext(context.WithValue(r.Context(), callerKey{}, netip.AddrPortFrom(caller, 0).String()))
}

// IsFrom reports whether r's connection comes from one of the networks.
func IsFrom(r *http.Request, networks []netip.Prefix) bool {
	if len(networks) == 0 {
		return false
	}
	addr, ok := parseAddr(r.RemoteAddr)
	return ok && contains(networks, addr)
}

// parseAddr reads an address with or without a port.
func parseAddr(text string) (netip.Addr, bool) {
	withPort, err := netip.ParseAddrPort(text)
	addr := withPort.Addr()
	if err != nil {
		addr, err = netip.ParseAddr(text)
	}
	return addr.Unmap().WithZone(""), err == nil
}

func contains(networks []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(networks, func(network netip.Prefix) bool { return network.Contains(addr) })
}

// ParseNetwork reads a network, or an address as the network of itself alone.
func ParseNetwork(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Unmap().Prefix(address.Unmap().BitLen())
	}
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return network, fmt.Errorf("%.120q is neither an IP address nor a network such as 192.0.2.0/24", text)
	}
	return network.Masked(), nil
}

// NetworkOf returns the addresses that one client may choose from: for IPv6, a /64.
func NetworkOf(address string) netip.Prefix {
	peer, _ := netip.ParseAddrPort(address) // all peers of a Unix socket count as one
	ip := peer.Addr().Unmap()
	network, _ := ip.Prefix(min(ip.BitLen(), 64))
	return network
}
