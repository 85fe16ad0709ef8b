package rig

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
)

// reservations keeps the sockets that reserve ports open until the process ends.
var reservations sync.Map

// FreePort returns a port on loopback that nothing listens on, and that stays free while its server is down or
// has yet to start. It is below the range that the kernel gives to outgoing connections. No other caller gets it
// while this process runs, here or in another process: it is reserved by holding the UDP port of the same number.
func FreePort(ctx context.Context) (int, error) {
	const first, count = 12_000, 8_000
	var config net.ListenConfig
	for range 100 {
		port := first + rand.IntN(count) //nolint:gosec // Any port will do.
		address := "127.0.0.1:" + strconv.Itoa(port)
		reservation, err := config.ListenPacket(ctx, "udp", address)
		if err != nil {
			continue
		}
		reservations.Store(port, reservation)
		if listener, err := config.Listen(ctx, "tcp", address); err == nil {
			return port, listener.Close()
		}
	}
	return 0, errors.New("found no free port")
}
