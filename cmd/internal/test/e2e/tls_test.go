package e2e_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
)

// selfSigned is a certificate for 127.0.0.1 and its key, in PEM.
type selfSigned struct{ cert, key []byte }

func newSelfSigned(t *testing.T) selfSigned {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	cert, errCert := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, errKey := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, errors.Join(errCert, errKey))
	return selfSigned{
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	}
}

// client trusts this certificate alone. Like a browser, it offers HTTP/2.
func (s selfSigned) client() *http.Client {
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(s.cert)
	config := &tls.Config{RootCAs: trusted, MinVersion: tls.VersionTLS12}
	return &http.Client{Transport: &http.Transport{TLSClientConfig: config, ForceAttemptHTTP2: true, DisableKeepAlives: true}}
}

func TestTLSCarriesRESTAndWebSocketsAcrossARenewal(t *testing.T) {
	first, second, dir := newSelfSigned(t), newSelfSigned(t), t.TempDir()
	certPath, keyPath := putFile(t, filepath.Join(dir, "cert.pem"), first.cert), putFile(t, filepath.Join(dir, "key.pem"), first.key)
	v := newVenue(t, 1, func(c *node.Config) { c.TLSCert, c.TLSKey = certPath, keyPath })
	address, secure := strings.CutPrefix(v.nodes[0].URL, "https://")
	require.True(t, secure)
	assert.Equal(t, http.StatusBadRequest, wire.REST(t.Context(), v.http, "GET", "http://"+address+"/healthz", nil, nil).Status)
	v.http = first.client()
	v.fund(v.Subs[0].ID, "1")
	v.run(true, "health", "--listen", address, "--tls-cert", certPath)

	options := &websocket.DialOptions{HTTPClient: v.http, HTTPHeader: http.Header{"Authorization": {wire.Basic(v.Super.DemoKey)}}}
	ws, _, err := websocket.Dial(t.Context(), "wss://"+address+"/api/2/ws", options) //nolint:bodyclose // The library does.
	require.NoError(t, err)
	defer func() { _ = ws.CloseNow() }()
	ws.SetReadLimit(-1)
	call := func(method string, p params) string {
		request, err := json.Marshal(params{"id": 1, "method": method, "params": p})
		require.NoError(t, err)
		require.NoError(t, ws.Write(t.Context(), websocket.MessageText, request))
		_, answer, err := ws.Read(t.Context())
		require.NoError(t, err)
		return string(answer)
	}
	// Both the call and the history are many TLS records long.
	assert.Contains(t, call("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[1].ID, "1"))), "transactionIds")
	assert.Equal(t, 1000, strings.Count(call("getTransactions", params{"accountIds": v.Subs[1].ID, "limit": 1000}), `"type":"transfer"`))

	// Halfway through a renewal the files are no pair.
	putFile(t, certPath, second.cert)
	v.awaitLine("was not renewed")
	v.fund(v.Subs[0].ID, "1")
	putFile(t, keyPath, second.key)
	v.http = second.client()
	eventually(t, "the new certificate is served", func() bool { return v.request(0, "GET", "/readyz", "").Err() == nil })
	assert.Contains(t, call("getBalances", params{"accountIds": v.Subs[0].ID}), `"available":"2"`)
	assert.NotRegexp(t, "level=WARN.*handshake", v.log.String())

	go v.nodes[0].stop()
	for err == nil {
		_, _, err = ws.Read(t.Context())
	}
	assert.Equal(t, websocket.StatusGoingAway, websocket.CloseStatus(err))
}
