package classroom

import (
	"context"
	"net"
	"slices"
	"sync"

	"charm.land/ssh"
)

// maxWaiting bounds the connections that have not yet authenticated. A whole class may be typing the code at once.
const maxWaiting = 512

// lobby holds them, the oldest first.
type lobby struct {
	mu      sync.Mutex
	waiting []net.Conn
}

func hostOf(address net.Addr) string {
	host, _, _ := net.SplitHostPort(address.String())
	return host
}

// enter makes room if need be, at the cost of the oldest connection of the host that has most.
// So one that floods keeps nobody else out.
func (l *lobby) enter(ctx ssh.Context, conn net.Conn) net.Conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.waiting = append(l.waiting, conn); len(l.waiting) > maxWaiting {
		counts := map[string]int{}
		for _, c := range l.waiting {
			counts[hostOf(c.RemoteAddr())]++
		}
		evicted := slices.MaxFunc(l.waiting, func(a, b net.Conn) int {
			return counts[hostOf(a.RemoteAddr())] - counts[hostOf(b.RemoteAddr())]
		})
		_ = evicted.Close()
		l.waiting = slices.DeleteFunc(l.waiting, func(c net.Conn) bool { return c == evicted })
	}
	context.AfterFunc(ctx, func() { l.leave(conn.RemoteAddr()) })
	return conn
}

func (l *lobby) leave(address net.Addr) {
	l.mu.Lock()
	defer l.mu.Unlock()
	name := address.String()
	l.waiting = slices.DeleteFunc(l.waiting, func(c net.Conn) bool { return c.RemoteAddr().String() == name })
}
