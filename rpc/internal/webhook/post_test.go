package webhook

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

var loopback = networks("127.0.0.0/8")

func postTo(t *testing.T, p *poster, url string) *failure {
	t.Cleanup(p.close)
	return p.post(t.Context(), core.WebhookURL(url), &message{id: "msg_1", body: []byte("{}")}, [][]byte{[]byte("key")})
}

func listen(t *testing.T, handler http.HandlerFunc) (server *httptest.Server, connections *atomic.Int64) {
	server, connections = httptest.NewUnstartedServer(handler), new(atomic.Int64)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	t.Cleanup(server.Close)
	return server, connections
}

func TestAnAddressThatIsNotAllowedIsNotDialled(t *testing.T) {
	server, connections := listen(t, func(http.ResponseWriter, *http.Request) {})
	server.Start()
	byName := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	for _, url := range []string{server.URL, byName, strings.Replace(byName, "http:", "https:", 1)} {
		failed := postTo(t, newPoster(networks("10.0.0.0/8")), url)
		require.NotNil(t, failed, url)
		assert.Contains(t, failed.why, "no address that a webhook may reach")
	}
	assert.Nil(t, postTo(t, newPoster(loopback), server.URL))
	assert.EqualValues(t, 1, connections.Load())
}

func TestTheReceiversCertificateIsChecked(t *testing.T) {
	server, _ := listen(t, func(http.ResponseWriter, *http.Request) {})
	server.StartTLS()
	assert.Contains(t, postTo(t, newPoster(loopback), server.URL).why, "certificate")

	trusting := newPoster(loopback)
	trusting.https.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
	trusting.https.TLSClientConfig.RootCAs.AddCert(server.Certificate())
	assert.Nil(t, postTo(t, trusting, server.URL))
}

func TestOnly2xxIsSuccessAndNothingThatTheReceiverWroteIsShown(t *testing.T) {
	elsewhere, followed := listen(t, func(http.ResponseWriter, *http.Request) {})
	elsewhere.Start()
	const end = "\r\nContent-Length: 6\r\n\r\nSECRET"
	for reply, want := range map[string]*failure{
		"HTTP/1.1 202 SECRET" + end:                                        nil,
		"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nSECRET":              nil, // The body never ends.
		"HTTP/1.1 307 SECRET\r\nLocation: " + elsewhere.URL + end:          {why: "the receiver answered 307 Temporary Redirect, and no redirect is followed"},
		"HTTP/1.1 410 SECRET" + end:                                        {why: "the receiver answered 410 Gone", gone: true},
		"HTTP/1.1 429 SECRET\r\nRetry-After: 90" + end:                     {why: "the receiver answered 429 Too Many Requests", retryAfter: 90 * time.Second},
		"HTTP/1.1 599 SECRET\r\nRetry-After: SECRET" + end:                 {why: "the receiver answered 599"},
		"HTTP/1.1 101 SECRET\r\nConnection: Upgrade\r\nUpgrade: x\r\n\r\n": {why: "the receiver answered 101 Switching Protocols"},
		"SECRET\r\n\r\n": {why: "the connection ended without a valid HTTP answer"},
	} {
		server, _ := listen(t, func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			conn, _, _ := http.NewResponseController(w).Hijack()
			defer conn.Close()
			_, _ = io.WriteString(conn, reply)
			_, _ = io.Copy(io.Discard, conn)
		})
		server.Start()
		assert.Equal(t, want, postTo(t, newPoster(loopback), server.URL), reply)
	}
	assert.Zero(t, followed.Load())
}

func TestRetryAfterIsSecondsOrADate(t *testing.T) {
	now := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"": 0, "-5": 0, "1.5": 0, "120": 2 * time.Minute, "Thu, 01 Jan 2026 12:10:00 GMT": 10 * time.Minute, "Thu, 01 Jan 2026 11:00:00 GMT": 0,
	} {
		assert.Equal(t, want, retryAfter(header, now), header)
	}
	assert.Greater(t, retryAfter(strings.Repeat("9", 30), now), 24*time.Hour)
}

func TestRetriesAreSpreadOutButNeverBeforeRetryAfter(t *testing.T) {
	now := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, row := range []struct {
		failures           int
		asked, least, most time.Duration
	}{
		{least: 800 * time.Millisecond, most: time.Second},
		{failures: 20, least: 48 * time.Minute, most: time.Hour},
		{failures: 20, asked: 59 * time.Minute, least: 59 * time.Minute, most: time.Hour},
		{asked: 2 * time.Hour, least: 2 * time.Hour, most: 2 * time.Hour},
		{asked: 100 * time.Hour, least: 24 * time.Hour, most: 24 * time.Hour},
	} {
		before := core.Delivery{Failures: row.failures, FailingSince: core.Time{Time: now}}
		var waits []time.Duration
		for range 100 {
			after, _ := (&failure{retryAfter: row.asked}).schedule(before, now)
			waits = append(waits, after.Wait(now))
		}
		shortest, longest := slices.Min(waits), slices.Max(waits)
		assert.GreaterOrEqual(t, shortest, row.least, row)
		assert.LessOrEqual(t, longest, row.most, row)
		assert.Equal(t, row.least < row.most, shortest < longest, "whether the waits of %v differ", row)
	}
}

func TestALookupThatFailsIsNotBlamedOnTheAddress(t *testing.T) {
	assert.Contains(t, explain(&net.DNSError{IsTimeout: true}), "lookup")
	assert.Equal(t, explain(errAddressNotAllowed), explain(&net.DNSError{IsNotFound: true}))
}
