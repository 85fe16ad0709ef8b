package node

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"time"
)

const rereadEvery = time.Second

// certificate holds the last valid TLS certificate and private key that were read from two files.
type certificate struct {
	certPath, keyPath string
	log               *slog.Logger

	current atomic.Pointer[tls.Certificate]
	source  []byte // The contents of the files when current was loaded. Only load uses it.
}

// load reads the files, and starts to use them if they have changed and match each other.
func (c *certificate) load() error {
	cert, errCert := os.ReadFile(c.certPath)
	key, errKey := os.ReadFile(c.keyPath)
	if err := errors.Join(errCert, errKey); err != nil {
		return fmt.Errorf("read --tls-cert and --tls-key: %w", err)
	}
	source := bytes.Join([][]byte{cert, key}, []byte{0})
	if bytes.Equal(source, c.source) {
		return nil
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return fmt.Errorf("--tls-cert %s and --tls-key %s are not a certificate and its key: %w", c.certPath, c.keyPath, err)
	}
	c.source = source
	c.current.Store(&pair)
	if leaf := pair.Leaf; leaf != nil && time.Now().After(leaf.NotAfter) {
		c.log.Warn("the TLS certificate has expired", "expiresAt", leaf.NotAfter)
	} else if leaf != nil {
		c.log.Info("a TLS certificate is in use", "expiresAt", leaf.NotAfter)
	}
	return nil
}

// watch picks up renewals until ctx ends. It compares contents, so it does not matter whether a file is
// rewritten, renamed over, or reached through a symbolic link that changes.
func (c *certificate) watch(ctx context.Context) {
	ticker := time.NewTicker(rereadEvery)
	defer ticker.Stop()
	var reported string
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := c.load(); err == nil {
			reported = ""
		} else if err.Error() != reported {
			reported = err.Error()
			c.log.Warn("the TLS certificate was not renewed, so the one before stays in use", "error", err)
		}
	}
}

// secure wraps a listener in TLS. It offers only HTTP/1.1: a WebSocket takes its whole connection, and the
// limit on connections is what bounds the requests in progress.
func (c *certificate) secure(listener net.Listener) net.Listener {
	return tls.NewListener(listener, &tls.Config{
		MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.current.Load(), nil },
	})
}

// httpLog receives the HTTP server's error log. Anyone can make a TLS handshake fail, so that is logged only
// at the debug level.
type httpLog struct{ log *slog.Logger }

func (h httpLog) Write(line []byte) (int, error) {
	if message := strings.TrimSpace(string(line)); strings.Contains(message, "TLS handshake error") {
		h.log.Debug(message)
	} else {
		h.log.Warn(message)
	}
	return len(line), nil
}
