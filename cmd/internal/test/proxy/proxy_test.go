package proxy_test

import (
	"io"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
)

// A fault run ends a fault once it has struck, so a false hit is a fault that was never dealt.
func TestOnlyAReplyThatWasLostIsAHit(t *testing.T) {
	const mark = "lose this"
	for name, c := range map[string]struct {
		request, reply, heard string
		hits                  int
	}{
		"the client leaves":               {request: "hello", reply: "hi", heard: "hi"},
		"the reply is lost":               {request: mark, reply: "done", hits: 1},
		"the server leaves with no reply": {request: mark},
	} {
		t.Run(name, func(t *testing.T) {
			listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
			require.NoError(t, err)
			defer listener.Close()
			p, err := proxy.Start(t.Context(), "tcp", listener.Addr().String())
			require.NoError(t, err)
			defer p.Close()
			p.Set(proxy.Fault{LoseReplyTo: []byte(mark)})

			client, err := new(net.Dialer).DialContext(t.Context(), "tcp", p.Address())
			require.NoError(t, err)
			server, err := listener.Accept()
			require.NoError(t, err)
			defer server.Close()

			assert.Equal(t, c.request, pass(t, client, server, c.request))
			if c.reply == "" {
				require.NoError(t, server.Close())
			} else {
				assert.Equal(t, c.heard, pass(t, server, client, c.reply))
			}
			if c.heard != "" {
				require.NoError(t, client.Close())
				client = server
			}
			_, _ = io.ReadAll(client) // Until the proxy has passed the close on.
			_ = client.Close()
			p.Close()
			assert.Equal(t, c.hits, p.Hits())
		})
	}
}

// pass sends text from one end, and returns as much of it as reaches the other.
func pass(t *testing.T, from, to net.Conn, text string) string {
	t.Helper()
	require.NoError(t, to.SetReadDeadline(time.Now().Add(time.Minute)))
	_, err := io.WriteString(from, text)
	require.NoError(t, err)
	heard, err := io.ReadAll(io.LimitReader(to, int64(len(text))))
	require.NoError(t, err)
	return string(heard)
}
