package hub

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

const redisTimeout = time.Second

// newClient reads a Redis URL. A scheme that ends in +sentinel or +cluster selects that kind of client.
// The client never retries, because reading the log is better than waiting for a late message.
func newClient(address string) (redis.UniversalClient, error) {
	const noRetries, protocol = -1, 2
	noMaintenanceNotices := &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}

	scheme, rest, found := strings.Cut(address, "://")
	_, fragment, _ := strings.Cut(rest, "#")
	if !found || strings.Contains(fragment, "@") {
		return nil, errMisspeltURL
	}
	scheme, kind, _ := strings.Cut(scheme, "+")
	address = scheme + "://" + rest
	switch kind {
	case "":
		o, err := redis.ParseURL(address)
		if err != nil {
			return nil, badURL(address, err)
		}
		o.DialTimeout, o.ReadTimeout, o.WriteTimeout = redisTimeout, redisTimeout, redisTimeout
		o.MaxRetries = noRetries
		o.DialerRetries = 1
		o.Protocol = protocol
		o.ContextTimeoutEnabled = true
		o.MaintNotificationsConfig = noMaintenanceNotices
		return redis.NewClient(o), nil
	case "sentinel":
		o, err := redis.ParseFailoverURL(address)
		if err != nil {
			return nil, badURL(address, err)
		}
		if o.MasterName == "" {
			return nil, fmt.Errorf("%w: a Sentinel URL needs ?master_name=", ErrRedisURL)
		}
		o.DialTimeout, o.ReadTimeout, o.WriteTimeout = redisTimeout, redisTimeout, redisTimeout
		o.MaxRetries = noRetries
		o.DialerRetries = 1
		o.Protocol = protocol
		o.ContextTimeoutEnabled = true
		return redis.NewFailoverClient(o), nil
	case "cluster":
		o, err := redis.ParseClusterURL(address)
		if err != nil {
			return nil, badURL(address, err)
		}
		o.DialTimeout, o.ReadTimeout, o.WriteTimeout = redisTimeout, redisTimeout, redisTimeout
		o.MaxRetries = noRetries
		o.DialerRetries = 1
		o.Protocol = protocol
		o.ContextTimeoutEnabled = true
		o.MaintNotificationsConfig = noMaintenanceNotices
		o.MaxRedirects = 1
		return redis.NewClusterClient(o), nil
	default:
		return nil, fmt.Errorf("%w: +%s is neither +sentinel nor +cluster", ErrRedisURL, kind)
	}
}

// ErrRedisURL marks an error of New or CheckRedis that is about the URL itself, and not about the server.
var ErrRedisURL = errors.New("read the Redis URL, which looks like redis://host:6379")

var errMisspeltURL = fmt.Errorf("%w: check its form and its parameters, and that its password is percent-encoded", ErrRedisURL)

// badURL gives the parser's reason only if the URL has no password, since the reason may quote any part of it.
func badURL(address string, err error) error {
	if strings.Contains(address, "@") || strings.Contains(address, "password") {
		return errMisspeltURL
	}
	return fmt.Errorf("%w: %w", ErrRedisURL, err)
}
