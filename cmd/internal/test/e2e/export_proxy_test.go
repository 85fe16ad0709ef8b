package e2e_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/rpc/client"
)

// http10Proxy acts as nginx does by default: it speaks HTTP/1.0 to the node, and takes the end of the
// connection for the end of the reply. It loses the node after cutAfter bytes of a body.
type http10Proxy struct {
	node     *url.URL
	url      string
	cutAfter atomic.Int64
}

func (v *venue) http10Proxy() *http10Proxy {
	p := &http10Proxy{node: mustHave(url.Parse(v.nodes[0].URL))}
	p.cutAfter.Store(math.MaxInt64)
	server := httptest.NewServer(p)
	v.t.Cleanup(server.Close)
	p.url = server.URL
	return p
}

func (p *http10Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Upgrade") != "" {
		httputil.NewSingleHostReverseProxy(p.node).ServeHTTP(w, r)
		return
	}
	conn, err := new(net.Dialer).DialContext(r.Context(), "tcp", p.node.Host)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	defer conn.Close()
	var head bytes.Buffer
	_ = r.Header.Write(&head)
	fmt.Fprintf(conn, "GET %s HTTP/1.0\r\n%s\r\n", r.RequestURI, &head)
	response, err := http.ReadResponse(bufio.NewReader(conn), r) //nolint:bodyclose // Closing the connection ends it.
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	maps.Copy(w.Header(), response.Header)
	w.WriteHeader(response.StatusCode)
	_, _ = io.CopyN(w, response.Body, p.cutAfter.Load())
}

const exportRoute = "/api/2/sub-acc/transactions?format=csv"

// longHistory makes three pages of transactions, and returns their export as HTTP/1.1 gives it.
func (v *venue) longHistory() string {
	for range 2 {
		v.super().must("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[1].ID, "1")))
	}
	whole := v.request(0, "GET", exportRoute, "", "Authorization", wire.Basic(v.Super.DemoKey))
	require.NoError(v.t, whole.Err())
	require.Equal(v.t, 1+3+2000, bytes.Count(whole.Result, []byte("\n")))
	return string(whole.Result)
}

// download fetches an export as curl does: it knows nothing of the end marker.
func (v *venue) download(from string) wire.Reply {
	return wire.REST(v.t.Context(), v.http, "GET", from+exportRoute, http.Header{"Authorization": {wire.Basic(v.Super.DemoKey)}}, nil)
}

func TestAnExportThatBreaksOffBehindHTTP10NeverLooksWhole(t *testing.T) {
	term := newVenue(t, 1).terminal()
	whole, front := term.longHistory(), term.http10Proxy()
	goClient, export := term.client(term.Super.DemoKey, front.url), "history --csv --url "+front.url

	var got strings.Builder
	require.NoError(t, goClient.Statement(t.Context(), client.Filter{}, &got))
	assert.Equal(t, whole, got.String())
	assert.Equal(t, whole, string(term.download(front.url).Result))
	printed, _ := term.exits(0, export)
	assert.Equal(t, whole, printed)
	term.exits(0, export+" --output all.csv")
	assert.Equal(t, whole, fileOf(t, term.dir, "all.csv"))

	endOfARow := strings.LastIndex(whole[:len(whole)/2], "\n") + 1
	for _, cut := range []int{0, endOfARow, len(whole) - 1} {
		front.cutAfter.Store(int64(cut))
		assert.ErrorIs(t, term.download(front.url).Broken, io.ErrUnexpectedEOF, cut)
		assert.ErrorContains(t, goClient.Statement(t.Context(), client.Filter{}, io.Discard), "cut short", cut)
	}

	front.cutAfter.Store(int64(endOfARow))
	printed, _ = term.exits(1, export)
	assert.True(t, strings.HasSuffix(printed, "is incomplete. Do not use it.\n"))
	term.shows(1, export+" --output new.csv", "cut short", "new.csv was not written")
	term.shows(1, "audit --csv -o all.csv --url "+front.url, "all.csv was not written")
	assert.Equal(t, whole, fileOf(t, term.dir, "all.csv"))
	assert.Len(t, mustHave(os.ReadDir(term.dir)), 1, "no partial file is left")
	assert.NoFileExists(t, filepath.Join(term.dir, "new.csv"))
}

func TestAnExportThatFailsInTheNodeNeverLooksWhole(t *testing.T) {
	v := newVenue(t, 1)
	v.longHistory()
	front := v.http10Proxy()
	v.faulty = true
	v.sql("ALTER TABLE events DISABLE TRIGGER append_only")
	v.sql("UPDATE events SET time = 'infinity' WHERE family_id = %d AND seq = 1500", v.Super.ID) // The second page cannot be read.

	assert.Equal(t, http.StatusInternalServerError, v.download(front.url).Status)
	assert.ErrorIs(t, v.download(v.nodes[0].URL).Broken, io.ErrUnexpectedEOF)
	var got strings.Builder
	assert.ErrorContains(t, v.client(v.Super.DemoKey, front.url).Statement(t.Context(), client.Filter{}, &got), "cut short")
	assert.NotEmpty(t, got.String())
}
