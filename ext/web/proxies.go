package web

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// proxies are the networks of server.trusted-proxies.
type proxies []netip.Prefix

func (c *Config) proxies() (all proxies, err error) {
	for _, text := range c.TrustedProxies {
		network, err := netip.ParsePrefix(text)
		if address, fault := netip.ParseAddr(text); fault == nil {
			network, err = netip.PrefixFrom(address, address.BitLen()), nil
		}
		if err != nil {
			return nil, fmt.Errorf("server.trusted-proxies has %q: write an address or a network, such as 10.0.0.0/8", text)
		}
		if network.Addr().Is4In6() && network.Bits() >= 96 {
			network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
		}
		all = append(all, network)
	}
	return all, nil
}

func (p proxies) trust(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address) })
}

// unwrap makes a request from a trusted proxy look as it did to the first such proxy.
// Each proxy appends its peer, so what stands before the last stranger may be forged.
func (p proxies) unwrap(r *http.Request) {
	for _, hop := range slices.Backward(members(r, "X-Forwarded-For")) {
		address := addressOf(hop)
		if !address.IsValid() {
			break
		}
		r.RemoteAddr = netip.AddrPortFrom(address, 0).String()
		if !p.trust(address) {
			break
		}
	}
	// A client that forges the scheme can only make its own cookies stricter.
	if r.TLS == nil && slices.ContainsFunc(members(r, "X-Forwarded-Proto"), func(s string) bool { return strings.EqualFold(s, "https") }) {
		r.TLS = &tls.ConnectionState{HandshakeComplete: true}
	}
}

func members(r *http.Request, header string) []string {
	all := strings.Split(strings.Join(r.Header[header], ","), ",")
	for i := range all {
		all[i] = strings.TrimSpace(all[i])
	}
	return all
}

// addressOf reads an IP address with or without a port.
func addressOf(text string) netip.Addr {
	address, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}
