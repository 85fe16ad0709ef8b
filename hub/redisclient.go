package hub

import (
	"errors"
	"fmt"
	"net/url"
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

	scheme, rest, _ := strings.Cut(address, "://")
	scheme, kind, _ := strings.Cut(scheme, "+")
	address = scheme + "://" + rest
	switch kind {
	case "":
		o, err := redis.ParseURL(address)
		if err != nil {
			return nil, badURL(err)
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
			return nil, badURL(err)
		}
		if o.MasterName == "" {
			return nil, badURL(errors.New("a Sentinel URL needs ?master_name="))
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
			return nil, badURL(err)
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
		return nil, badURL(fmt.Errorf("+%s is neither +sentinel nor +cluster", kind))
	}
}

func badURL(err error) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // The outer error repeats the URL, including its password.
	}
	return fmt.Errorf("%w: %w", ErrRedisURL, err)
}
