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
	places   int // Taken by the sessions, and by upgrades under way.
	draining bool
	open     sync.WaitGroup
}

// Upgrade starts a session, logged in if the request has an Authorization header. If it returns an
// error, it has written nothing.
func (srv *Server) Upgrade(w http.ResponseWriter, r *http.Request, dialect *ops.Dialect) error {
	s := &session{Server: srv, link: ops.NewLink(), address: srv.Gate.Address(r)}
	holder, _, err := srv.Gate.CheckRequest(r, nil, s.address)
	if err != nil {
		return err
	}
	if err := srv.Gate.Admit(holder, s.address); err != nil {
		return err
	}
	var first *login
	if holder != nil {
		if first, err = s.newLogin(r.Context(), holder); err != nil {
			return err
		}
	}
	if err := srv.admit(); err != nil {
		return err
	}

	if s.socket, err = socket.Accept(w, r); err != nil {
		srv.forget(nil)
		return nil //nolint:nilerr // The library has answered.
	}
	s.stream.socket, s.stream.dialect = s.socket, dialect
	s.ctx, s.cancel = context.WithCancel(context.Background())
	if first != nil {
		s.adopt(first)
	} else {
		s.awaitLogin()
	}
	if draining := srv.remember(s); draining {
		s.shutDown()
	}
	s.serve()
	return nil
}

// admit reserves a place for a session, which forget gives back.
func (srv *Server) admit() error {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	switch {
	case srv.draining:
		return core.Refuse(core.Unavailable, "this node is shutting down; connect to another").After(time.Second)
	case srv.places >= srv.MaxSessions:
		return core.Refuse(core.Unavailable, "this node has reached its limit of %d connections; connect to another", srv.MaxSessions).After(time.Second)
	}
	srv.places++
	srv.open.Add(1)
	return nil
}

func (srv *Server) remember(s *session) (draining bool) {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	if srv.sessions == nil {
		srv.sessions = make(map[*session]struct{})
	}
	srv.sessions[s] = struct{}{}
	return srv.draining
}

func (srv *Server) forget(s *session) {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	delete(srv.sessions, s)
	srv.places--
	srv.open.Done()
}

// Count is how many sessions are open.
func (srv *Server) Count() int {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	return len(srv.sessions)
}

func (srv *Server) all() []*session {
	srv.registry.Lock()
	defer srv.registry.Unlock()
	srv.draining = true
	return slices.Collect(maps.Keys(srv.sessions))
}

func (s *session) shutDown() { s.end(closeShutdown, "resume", answerTime) }

// Shutdown has each session answer its calls in flight, send shutdown and close. It cuts those that
// are left when ctx ends.
func (srv *Server) Shutdown(ctx context.Context) {
	for _, s := range srv.all() {
		s.shutDown()
	}
	stop := context.AfterFunc(ctx, func() {
		for _, s := range srv.all() {
			go s.socket.Cut()
		}
	})
	defer stop()
	srv.open.Wait()
}
