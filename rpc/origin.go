package rpc

import (
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

// origins decides whose pages may call. It is safe for concurrent use.
type origins struct {
	allowed []string
	log     *slog.Logger
	refused prometheus.Counter

	// Anyone can make up origins, so each is logged once, and only so many in an hour.
	logged *lru.Cache[string, struct{}]
	budget *rate.Limiter
}

func newOrigins(config *Config) *origins {
	const cacheSize, perMinute, burst = 256, 1, 20
	o := &origins{log: config.Log, budget: rate.NewLimiter(perMinute/60.0, burst)}
	o.logged, _ = lru.New[string, struct{}](cacheSize) // It fails only for a size below 1.
	o.refused = promauto.With(config.Metrics).NewCounter(prometheus.CounterOpts{
		Name: "subledger_refused_origins_total", Help: "Requests from a page whose origin is not allowed.",
	})
	for _, address := range config.AllowedOrigins {
		o.allowed = append(o.allowed, originOf(address))
	}
	return o
}

// originOf writes a URL's origin as a browser does: in lower case, with no path and no default port.
func originOf(address string) string {
	parsed, err := url.Parse(strings.ToLower(address))
	if err != nil || parsed.Host == "" {
		return address
	}
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[parsed.Scheme]
	return parsed.Scheme + "://" + strings.TrimSuffix(parsed.Host, defaultPort)
}

func isHostOf(origin string, r *http.Request) bool {
	parsed, err := url.Parse(origin)
	return err == nil && strings.EqualFold(parsed.Host, r.Host)
}

// check refuses an origin that is neither the request's own host nor listed.
func (o *origins) check(origin string, r *http.Request) error {
	if isHostOf(origin, r) || slices.Contains(o.allowed, origin) {
		return nil
	}
	o.refused.Inc()
	const longest = 300 // More than any real origin.
	short := strings.Clone(origin[:min(len(origin), longest)])
	if !o.logged.Contains(short) && o.budget.Allow() {
		o.logged.Add(short, struct{}{})
		o.log.Warn("a page was refused for its origin; if that is the console's address set --public-url to it, "+
			"and if it is another site of yours add it to --allowed-origins", "origin", short, "host", r.Host[:min(len(r.Host), longest)])
	}
	return core.Refuse(core.OriginNotAllowed,
		"pages of %s may not call this API; the venue can allow it with --public-url, if it is the console's address, or with --allowed-origins", core.Quote(origin))
}
