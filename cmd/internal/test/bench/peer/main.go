// Command peer runs Centrifuge with its Redis broker, with which the benchmark compares fan-out. It is a
// separate module, so that Subledger does not depend on Centrifuge.
package main

import (
	"context"
	"flag"
	"io"
	"log"
	"net/http"
	"strconv"
	"time"

	"github.com/centrifugal/centrifuge"
	"golang.org/x/sync/errgroup"
)

func main() {
	listen := flag.String("listen", "", "the address to serve on")
	redisURL := flag.String("redis", "", "the URL of Redis")
	flag.Parse()
	log.Fatal(serve(*listen, *redisURL))
}

func serve(listen, redisURL string) error {
	node, err := newNode(redisURL)
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.Handle("/ws", centrifuge.NewWebsocketHandler(node, centrifuge.WebsocketConfig{ReadBufferSize: 512, UseWriteBufferPool: true}))
	mux.HandleFunc("/readyz", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /publish", func(w http.ResponseWriter, r *http.Request) {
		if err := publish(node, r); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
	return (&http.Server{Addr: listen, Handler: mux, ReadHeaderTimeout: time.Minute}).ListenAndServe()
}

func newNode(redisURL string) (*centrifuge.Node, error) {
	node, err := centrifuge.New(centrifuge.Config{ClientQueueMaxSize: 16 << 20})
	if err != nil {
		return nil, err
	}
	shard, err := centrifuge.NewRedisShard(node, centrifuge.RedisShardConfig{Address: redisURL})
	if err != nil {
		return nil, err
	}
	broker, err := centrifuge.NewRedisBroker(node, centrifuge.RedisBrokerConfig{Shards: []*centrifuge.RedisShard{shard}})
	if err != nil {
		return nil, err
	}
	node.SetBroker(broker)
	node.OnConnecting(func(context.Context, centrifuge.ConnectEvent) (centrifuge.ConnectReply, error) {
		const unlimited = -1 // This is faster than its default of 16.
		return centrifuge.ConnectReply{Credentials: &centrifuge.Credentials{}, MaxMessagesInFrame: unlimited}, nil
	})
	node.OnConnect(func(client *centrifuge.Client) {
		client.OnSubscribe(func(_ centrifuge.SubscribeEvent, accept centrifuge.SubscribeCallback) {
			accept(centrifuge.SubscribeReply{}, nil)
		})
	})
	return node, node.Run()
}

// publish publishes the body as often as ?times= says, concurrently, so that the broker can pipeline them.
func publish(node *centrifuge.Node, r *http.Request) error {
	times, err := strconv.Atoi(r.URL.Query().Get("times"))
	if err != nil {
		return err
	}
	payload, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	var publishers errgroup.Group
	for range times {
		publishers.Go(func() error {
			_, err := node.Publish("family", payload)
			return err
		})
	}
	return publishers.Wait()
}
