// Package proxy is a link on loopback that can be cut, stalled or delayed, for tests and fault runs.
package proxy

import (
	"bytes"
	"context"
	"net"
	"sync"
	"time"
)

// Fault is what is wrong with a link. The zero value is a healthy one.
type Fault struct {
	Down    bool          // Connections are closed, and new ones too.
	Stalled bool          // Nothing passes, and nothing is closed. It all arrives once the stall ends.
	Delay   time.Duration // Before each chunk, both ways.
	// LoseReplyTo cuts each connection whose client sends these bytes, as soon as the server answers.
	LoseReplyTo []byte
	// StallWithin lets a chunk that holds these bytes through only up to them, and then silences its
	// connection for good.
	StallWithin []byte
}

// Proxy forwards TCP connections on loopback to a target. It is safe for concurrent use.
type Proxy struct {
	listener net.Listener
	running  sync.WaitGroup

	mu              sync.Mutex
	changed         sync.Cond
	network, target string
	fault           Fault
	links           map[*link]struct{}
	hits            int
}

type link struct {
	client, server net.Conn
	// Guarded by the proxy's mutex.
	doomed         bool // Its next reply is to be lost.
	oneEndGone     bool
	silent, closed bool
}

// Start listens on a free port. The caller must Close the proxy.
func Start(ctx context.Context, network, target string) (*Proxy, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &Proxy{listener: listener, network: network, target: target, links: make(map[*link]struct{})}
	p.changed.L = &p.mu
	p.running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.running.Go(func() { p.serve(client) })
		}
	})
	return p, nil
}

// Address is where the proxy listens.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// Set changes what is wrong with the link.
func (p *Proxy) Set(fault Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fault = fault
	for l := range p.links {
		if fault.Down {
			p.cut(l)
		}
	}
	p.changed.Broadcast()
}

// Silence makes the open connections swallow everything from now on, without closing, as a firewall that
// has forgotten them does. New connections work.
func (p *Proxy) Silence() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for l := range p.links {
		l.silent = true
	}
}

// Retarget sends new connections somewhere else.
func (p *Proxy) Retarget(target string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.target = target
}

// Hits is how many times LoseReplyTo or StallWithin has struck.
func (p *Proxy) Hits() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.hits
}

// Close ends the proxy and its connections.
func (p *Proxy) Close() {
	_ = p.listener.Close()
	p.Set(Fault{Down: true})
	p.running.Wait()
}

func (p *Proxy) cut(l *link) {
	l.closed = true
	_, _ = l.client.Close(), l.server.Close()
	delete(p.links, l)
	p.changed.Broadcast()
}

func (p *Proxy) serve(client net.Conn) {
	p.mu.Lock()
	network, target := p.network, p.target
	p.mu.Unlock()
	server, err := (&net.Dialer{Timeout: time.Second}).DialContext(context.Background(), network, target)
	if err != nil {
		_ = client.Close()
		return
	}
	l := &link{client: client, server: server}
	p.mu.Lock()
	if p.links[l] = struct{}{}; p.fault.Down {
		p.cut(l)
	}
	p.mu.Unlock()
	p.running.Go(func() { p.carry(l, client, server) })
	p.carry(l, server, client)
}

func (p *Proxy) carry(l *link, from, to net.Conn) {
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		chunk, delay, silent := p.judge(l, buffer[:n], from == l.client)
		time.Sleep(delay)
		if err == nil && len(chunk) > 0 {
			_, err = to.Write(chunk)
		}
		if err == nil {
			continue
		}
		// On a silent link, one end does not learn that the other has gone.
		if p.mu.Lock(); !silent || l.oneEndGone {
			p.cut(l)
		}
		l.oneEndGone = true
		p.mu.Unlock()
		return
	}
}

// judge waits out a stall, and returns the part of a chunk that gets through.
func (p *Proxy) judge(l *link, chunk []byte, fromClient bool) (through []byte, delay time.Duration, silent bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.fault.Stalled && !l.closed {
		p.changed.Wait()
	}
	find := func(mark []byte) int {
		if mark == nil || !fromClient {
			return -1
		}
		return bytes.Index(chunk, mark)
	}
	switch at := find(p.fault.StallWithin); {
	case l.silent:
		chunk = nil
	case l.doomed && !fromClient && len(chunk) > 0:
		p.hits++
		p.cut(l)
		chunk = nil
	case at >= 0:
		p.hits++
		l.silent, chunk = true, chunk[:at]
	case find(p.fault.LoseReplyTo) >= 0:
		l.doomed = true
	}
	return chunk, p.fault.Delay, l.silent
}
