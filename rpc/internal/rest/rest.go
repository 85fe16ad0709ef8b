// Package rest serves the operation table over HTTP. It must hold no business rule.
package rest

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
)

// Router serves the REST routes of one dialect. It is safe for concurrent use.
type Router struct {
	Service *ops.Service
	Gate    *auth.Gate
	Dialect *ops.Dialect

	spoolBytes atomic.Int64 // Held by exports that wait to be sent.
}

// Register adds every route of the dialect.
func (rt *Router) Register(mux *http.ServeMux) {
	routes := make(map[string]map[string]*ops.Operation)
	for _, op := range rt.Dialect.Table {
		if op.Path == "" {
			continue
		}
		path := rt.Dialect.Prefix + op.Path
		if routes[path] == nil {
			routes[path] = make(map[string]*ops.Operation)
		}
		routes[path][op.Verb] = op
	}
	for path, byVerb := range routes {
		allowed := strings.Join(slices.Sorted(maps.Keys(byVerb)), ", ")
		serve := func(w http.ResponseWriter, r *http.Request) {
			if op := byVerb[r.Method]; op != nil {
				rt.serve(w, r, op)
				return
			}
			w.Header().Set("Allow", allowed)
			rt.Fail(w, core.Refuse(core.WrongHTTPMethod, "%s takes %s", path, allowed))
		}
		mux.HandleFunc(path, serve)
		mux.HandleFunc(path+"/{$}", serve)
	}
}

func startTrace(w http.ResponseWriter, op *ops.Operation) *ops.Trace {
	trace := &ops.Trace{ID: ops.NewTraceID(), Began: time.Now(), Op: op}
	w.Header()["Request-Id"] = []string{trace.RequestID()}
	return trace
}

func (rt *Router) serve(w http.ResponseWriter, r *http.Request, op *ops.Operation) {
	trace := startTrace(w, op)
	request, params, err := rt.admit(w, r, op)
	trace.Key = request.Key
	if err != nil {
		rt.answer(w, trace, core.Result{Err: err})
		return
	}
	if export := ops.StartExport(params); export != nil {
		rt.export(w, r, trace, &request, params, export)
		return
	}
	rt.answer(w, trace, op.Run(r.Context(), rt.Service, &request, params))
}

// admit makes the checks that come before the operation: of the body, the credentials and the parameters.
func (rt *Router) admit(w http.ResponseWriter, r *http.Request, op *ops.Operation) (request core.Request, params any, err error) {
	body, err := readBody(w, r)
	if err != nil {
		return request, nil, err
	}
	request.Address = rt.Gate.Address(r)
	var holder *auth.Holder
	if op.Access.Role != core.ForAnyone {
		holder, request.Signature, err = rt.Gate.CheckRequest(r, body, request.Address)
		if err != nil {
			return request, nil, err
		}
	}
	if err := rt.Gate.Admit(holder, request.Address); err != nil {
		return request, nil, err
	}
	if holder != nil {
		request.Credential = holder.Credential
	}
	request, err = op.Request(request)
	if err != nil {
		return request, nil, err
	}
	members, err := collectParams(r, body, op)
	if err != nil {
		return request, nil, err
	}
	header, err := readKeyHeader(r, op)
	if err != nil {
		return request, nil, err
	}
	params, err = rt.bind(op, members, header, &request)
	return request, params, err
}

func readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if encoding := r.Header.Get("Content-Encoding"); strings.Contains(encoding, "gzip") || encoding == "deflate" || encoding == "br" {
		return nil, core.Invalid("Content-Encoding", "a compressed body is not read; send it as it is")
	}
	var (
		body []byte
		err  error
	)
	if r.ContentLength <= input.MaxBytes {
		body, err = io.ReadAll(http.MaxBytesReader(w, r.Body, input.MaxBytes))
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge || r.ContentLength > input.MaxBytes {
		return nil, core.Refuse(core.TooLarge, "the body is larger than the limit of %d bytes; split the call", input.MaxBytes)
	}
	if err != nil {
		return nil, core.Invalid("body", "did not arrive whole and in time, so the call did not run")
	}
	return body, nil
}

// collectParams lists the parameters in the body, the query and the path. Binding refuses one that is given two values.
func collectParams(r *http.Request, body []byte, op *ops.Operation) ([]input.Value, error) {
	parsed, err := input.ParseBody(body, r.Header.Get("Content-Type"))
	if err != nil {
		return nil, err
	}
	members, ok := op.Params.Unwrap(parsed, op.Bare)
	if !ok {
		return nil, core.Invalid("body", "must be one object, or an array around one object; send each call apart, or use a batch operation")
	}
	if r.URL.RawQuery != "" {
		query, err := input.ParseForm(r.URL.RawQuery, "")
		if err != nil {
			return nil, err
		}
		members = append(members, query.Items...)
	}
	for segment := range strings.SplitSeq(op.Path, "/") {
		if name := strings.Trim(segment, "{}"); name != segment {
			members = append(members, input.Text(name, r.PathValue(name)))
		}
	}
	return members, nil
}

func setResultHeaders(h http.Header, result *core.Result) {
	if at := result.Position; at.Epoch != "" {
		h["Ledger-Epoch"], h["Ledger-Seq"] = []string{at.Epoch}, []string{strconv.FormatInt(at.Seq, 10)}
	}
	if result.Replayed {
		h.Set("Idempotent-Replayed", "true")
	}
}

func (rt *Router) answer(w http.ResponseWriter, trace *ops.Trace, result core.Result) {
	setResultHeaders(w.Header(), &result)
	var body []byte
	if result.Err == nil {
		body, result.Err = rt.encode(trace.Op, result.Value)
	}
	if problem := rt.Service.Conclude(rt.Dialect, trace, result); problem != nil {
		writeProblem(w, problem)
		return
	}
	write(w, http.StatusOK, body)
}

// encode writes a result. In the native dialect that is always an array, as in the article.
func (rt *Router) encode(op *ops.Operation, value any) ([]byte, error) {
	if receipt, ok := value.(core.Receipt); ok && op.AsArticle {
		if receipt.Amount != "" {
			return []byte(`[{"result":"` + receipt.TransactionID.String() + `","amount":"` + receipt.Amount + `"}]`), nil
		}
		return []byte(`[{"result":"` + receipt.TransactionID.String() + `"}]`), nil
	}
	body, err := core.Encode(value)
	switch {
	case err != nil || body[0] == '[' || rt.Dialect != ops.Native:
		return body, err
	case body[0] == '{':
		return slices.Concat([]byte("["), body, []byte("]")), nil
	default:
		return slices.Concat([]byte(`[{"result":`), body, []byte("}]")), nil
	}
}

// Fail answers with an error that belongs to no operation.
func (rt *Router) Fail(w http.ResponseWriter, err error) {
	rt.answer(w, startTrace(w, nil), core.Result{Err: err})
}

func writeProblem(w http.ResponseWriter, problem *ops.Problem) {
	if problem.RetryAfterSeconds > 0 {
		w.Header().Set("Retry-After", strconv.FormatInt(problem.RetryAfterSeconds, 10))
	}
	if problem.Status == http.StatusUnauthorized {
		// Never Basic: a browser would prompt, remember the key, and send it for any page that asks.
		w.Header().Set("WWW-Authenticate", `Bearer realm="subledger"`)
	}
	body, _ := json.Marshal(struct { //nolint:errchkjson // Only strings, numbers and booleans.
		Error *ops.Problem `json:"error"`
	}{problem})
	write(w, problem.Status, body)
}

var (
	jsonType = []string{"application/json; charset=utf-8"}
	noStore  = []string{"no-store"}
	noSniff  = []string{"nosniff"}
)

func write(w http.ResponseWriter, status int, body []byte) {
	h := w.Header()
	h["Content-Type"], h["Cache-Control"], h["X-Content-Type-Options"] = jsonType, noStore, noSniff
	w.WriteHeader(status)
	_, _ = w.Write(body) // It fails only if the client has gone.
}
