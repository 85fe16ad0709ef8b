package rest

import (
	"context"
	"crypto/rand"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

const (
	exportPageTime = time.Minute      // For the client to take one page.
	spoolSendTime  = 30 * time.Minute // For it to take all of an export that is held in memory.
)

// export sends a history as CSV, in a way that lets the receiver tell a whole export from one that broke off.
//
//   - Over HTTP/1.1, a stream that breaks off lacks its last chunk.
//   - Over HTTP/1.0, which nginx speaks to a node by default, a stream ends when the connection does, and
//     the proxy passes a broken one on as complete. So the export is built first, and sent with its length.
//   - A client that asks for an end marker always gets a stream, and checks that the marker ends it.
func (rt *Router) export(w http.ResponseWriter, r *http.Request, trace *ops.Trace, request *core.Request, params any, paging *ops.Export) {
	query := func(ctx context.Context) core.Result { return trace.Op.Run(ctx, rt.Service, request, params) }
	pages := openPages(r.Context(), query, paging, trace.Op.CSVColumns)
	switch {
	case pages.first.Err != nil:
		rt.answer(w, trace, pages.first)
	case strings.Contains(strings.ToLower(strings.Join(r.Header.Values("Prefer"), ",")), "end-marker"):
		marker := "end-" + rand.Text() // Random, so that no user's text can be taken for it.
		w.Header().Set("End-Marker", marker)
		rt.stream(w, r, trace, pages)
		_ = sendPage(w, []byte(marker)) // It fails only if the client has gone.
	case r.ProtoAtLeast(1, 1):
		rt.stream(w, r, trace, pages)
	default:
		rt.sendWithLength(w, r, trace, pages)
	}
}

// stream returns only if it has sent every page. Otherwise it breaks the connection.
func (rt *Router) stream(w http.ResponseWriter, r *http.Request, trace *ops.Trace, pages *csvPages) {
	rt.beginExport(w, trace, pages.first)
	if pages.each(r.Context(), func(page []byte) error { return sendPage(w, page) }) != nil {
		panic(http.ErrAbortHandler)
	}
}

func (rt *Router) sendWithLength(w http.ResponseWriter, r *http.Request, trace *ops.Trace, pages *csvPages) {
	whole := newSpool(defaultSpoolLimits, &rt.spoolBytes)
	defer whole.release()
	// The server's own write timeout may pass while the export is built.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(whole.limits.buildTime + exportPageTime))
	if err := pages.each(r.Context(), whole.add); err != nil {
		rt.answer(w, trace, core.Result{Err: err})
		return
	}
	w.Header().Set("Content-Length", strconv.FormatInt(whole.length, 10))
	rt.beginExport(w, trace, pages.first)
	giveUp := time.Now().Add(spoolSendTime)
	err := whole.replay(func(page []byte) error {
		if time.Now().After(giveUp) {
			return context.DeadlineExceeded
		}
		return sendPage(w, page)
	})
	if err != nil {
		panic(http.ErrAbortHandler)
	}
}

func (rt *Router) beginExport(w http.ResponseWriter, trace *ops.Trace, first core.Result) {
	rt.Service.Conclude(rt.Dialect, trace, first)
	h := w.Header()
	setResultHeaders(h, &first)
	h.Set("Content-Type", "text/csv; charset=utf-8")
	h.Set("Content-Disposition", `attachment; filename="`+path.Base(trace.Op.Path)+`.csv"`)
	h["Cache-Control"], h["X-Content-Type-Options"] = noStore, noSniff
}

func sendPage(w http.ResponseWriter, page []byte) error {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(exportPageTime))
	_, err := w.Write(page)
	return err
}
