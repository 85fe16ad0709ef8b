package webhook

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	"example.com/subledger/core"
)

const (
	postTimeout = 15 * time.Second
	// A reply's body is read only to keep its connection.
	drainTimeout = 250 * time.Millisecond
	drainBytes   = 64 << 10
)

// poster makes the calls. It uses transports directly, so it follows no redirect, keeps no cookie, and takes no proxy
// from the environment. Each scheme has its own, since they may reach different addresses.
type poster struct{ https, http *http.Transport }

func newPoster(networks Networks) *poster {
	transport := func(https bool) *http.Transport {
		dialer := &net.Dialer{Timeout: postTimeout, Control: networks.control(https)}
		return &http.Transport{
			DialContext: dialer.DialContext, TLSHandshakeTimeout: postTimeout, DisableCompression: true, MaxResponseHeaderBytes: 32 << 10,
			MaxIdleConns: 1000, MaxIdleConnsPerHost: 100, IdleConnTimeout: 30 * time.Second,
		}
	}
	return &poster{https: transport(true), http: transport(false)}
}

func (p *poster) close() {
	p.https.CloseIdleConnections()
	p.http.CloseIdleConnections()
}

// failure is a call that the receiver did not take.
type failure struct {
	why        string // For the webhook's owner. It holds nothing that the receiver wrote, but for the status.
	gone       bool
	retryAfter time.Duration
}

// schedule is Delivery.Failed with jitter, so that webhooks that failed together do not retry together. It shortens the wait
// by up to a fifth, but never below what the receiver asked for.
func (f *failure) schedule(d core.Delivery, now time.Time) (after core.Delivery, exhausted bool) {
	after, exhausted = d.Failed(now, f.why, f.retryAfter)
	wait := after.NextAttemptAt.Sub(now)
	if slack := min(wait/5, wait-f.retryAfter); slack > 0 {
		after.NextAttemptAt.Time = now.Add(wait - rand.N(slack)) //nolint:gosec // It is no secret.
	}
	return after, exhausted
}

// post returns nil if the receiver took the message.
func (p *poster) post(ctx context.Context, to core.WebhookURL, m *message, keys [][]byte) *failure {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(to), bytes.NewReader(m.body))
	if err != nil {
		return &failure{why: "the URL cannot be called"}
	}
	request.Header = m.headers(keys, time.Now())
	request.Header["Idempotency-Key"] = nil // It is not sent. It lets the transport try again if an idle connection was closed.
	transport := p.http
	if request.URL.Scheme == "https" {
		transport = p.https
	}
	reply, err := transport.RoundTrip(request)
	if err != nil {
		return &failure{why: explain(err)}
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusSwitchingProtocols { // Its body is the connection itself, which ctx does not end.
		defer time.AfterFunc(drainTimeout, cancel).Stop()
		_, _ = io.CopyN(io.Discard, reply.Body, drainBytes) // The status is the answer.
	}
	return judge(reply, time.Now())
}

func judge(reply *http.Response, now time.Time) *failure {
	status := reply.StatusCode
	if status >= 200 && status < 300 {
		return nil
	}
	why := strings.TrimSpace(fmt.Sprintf("the receiver answered %d %s", status, http.StatusText(status)))
	if status >= 300 && status < 400 {
		why += ", and no redirect is followed"
	}
	return &failure{why: why, gone: status == http.StatusGone, retryAfter: retryAfter(reply.Header.Get("Retry-After"), now)}
}

// retryAfter reads seconds or a date. Anything else asks for no wait.
func retryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseInt(header, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(max(seconds, 0)) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return max(at.Sub(now), 0)
	}
	return 0
}

// explain never quotes an error, which can hold the receiver's bytes or the venue's addresses. A name that only the
// venue's own DNS knows gets the same answer as one that no one knows.
func explain(err error) string {
	name, lookup := errors.AsType[*net.DNSError](err)
	_, certificate := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	network, isNetwork := errors.AsType[net.Error](err)
	switch {
	case lookup && name.Temporary():
		return "the lookup of the host's name failed or timed out"
	case lookup || errors.Is(err, errAddressNotAllowed):
		return "the host has no address that a webhook may reach: it needs HTTPS and a public address"
	case certificate:
		return "the receiver's TLS certificate is not trusted, has expired, or is for another name"
	case notTLS:
		return "the receiver does not speak TLS on that port"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "the connection was refused"
	case errors.Is(err, syscall.EHOSTUNREACH) || errors.Is(err, syscall.ENETUNREACH):
		return "there is no route to the receiver"
	case isNetwork && network.Timeout():
		return fmt.Sprintf("the receiver did not answer within %.0f seconds", postTimeout.Seconds())
	default:
		return "the connection ended without a valid HTTP answer"
	}
}
