package session

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/socket"
)

// Server upgrades requests to sessions, and keeps count of them. Set its fields before use.
type Server struct {
	Service         *ops.Service
	Gate            *auth.Gate
	MaxSessions     int
	MaxBacklogBytes int // How far a subscriber may fall behind.
	LoginTimeout    time.Duration

	registry sync.Mutex
	sessions map[*session]struct{}
	slots    int // The number of open sessions, plus the upgrades in progress.
	draining bool
	open     sync.WaitGroup
}

// Upgrade starts a session, logged in if the request has an Authorization header. If it returns an
// error, it has written nothing.
func (srv *Server) Upgrade(w http.ResponseWriter, r *http.Request, dialect *ops.Dialect) error {
	s := &session{Server: srv, traceID: ops.NewTraceID(), address: srv.Gate.Address(r)}
	holder, _, err := srv.Gate.CheckRequest(r, nil, s.address)
	if err != nil {
		return err
	}
	if err := srv.Gate.Admit(holder, s.address); err != nil {
		return err
	}
	var first *login
	if holder != nil {
		first, err = s.newLogin(r.Context(), holder)
		if err != nil {
			return err
		}
	}
	if err := srv.reserveSlot(); err != nil {
		return err
	}

	s.socket, err = socket.Accept(w, r)
	if err != nil {
		srv.unregister(nil)
		return nil //nolint:nilerr // The library has answered.
	}
	s.stream.socket, s.stream.dialect = s.socket, dialect
	s.ctx, s.cancel = context.WithCancel(context.Background())
	if first != nil {
		s.setLogin(first)
	} else {
		s.awaitLogin()
	}
	draining := srv.register(s)
	if draining {
		s.shutDown()
	}
	s.serve()
	return nil
}

// reserveSlot reserves a slot for a session. unregister releases it.
func (srv *Server) reserveSlot() error {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	switch {
	case srv.draining:
		return core.Refuse(core.Unavailable, "this node is shutting down; connect to another").After(time.Second)
	case srv.slots >= srv.MaxSessions:
		return core.Refuse(core.Unavailable,
			"this node has reached its limit of %d connections; connect to another", srv.MaxSessions).After(time.Second)
	}
	srv.slots++
	srv.open.Add(1)
	return nil
}

func (srv *Server) register(s *session) (draining bool) {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	if srv.sessions == nil {
		srv.sessions = make(map[*session]struct{})
	}
	srv.sessions[s] = struct{}{}
	return srv.draining
}

func (srv *Server) unregister(s *session) {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	delete(srv.sessions, s)
	srv.slots--
	srv.open.Done()
}

// Count is how many sessions are open.
func (srv *Server) Count() int {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	return len(srv.sessions)
}

// beginDrain refuses new sessions from now on, and returns the open ones.
func (srv *Server) beginDrain() []*session {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	srv.draining = true
	return slices.Collect(maps.Keys(srv.sessions))
}

func (s *session) shutDown() { s.end(closeShutdown, "resume", answerTimeout) }

// Shutdown makes each session answer its calls in flight, send the shutdown notification and close.
// When ctx ends, it cuts the connections that are still open.
func (srv *Server) Shutdown(ctx context.Context) {
	for _, s := range srv.beginDrain() {
		s.shutDown()
	}
	stop := context.AfterFunc(ctx, func() {
		for _, s := range srv.beginDrain() {
			go s.socket.Cut()
		}
	})
	defer stop()
	srv.open.Wait()
}
