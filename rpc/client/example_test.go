package client_test

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/client"
)

// The ids are those of the demo family that subledger dev makes.

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func dial(ctx context.Context) *client.Client {
	c, err := client.Dial(ctx, client.Config{
		URLs: []string{os.Getenv("SUBLEDGER_URL")}, Key: os.Getenv("SUBLEDGER_KEY"), Secret: os.Getenv("SUBLEDGER_SECRET"),
	})
	check(err)
	return c
}

func ExampleClient_Transfer() {
	ctx := context.Background()
	c := dial(ctx)
	defer c.Close()

	payment := client.Transfer{From: 1001, To: 1002, Amount: decimal.RequireFromString("12.5"), Currency: "USDT", ClientTransferID: "invoice-17"}
	for range 2 {
		receipt, err := c.Transfer(ctx, payment)
		check(err)
		fmt.Println("replayed:", receipt.Replayed)
	}
	// Output:
	// replayed: false
	// replayed: true
}

func ExampleError() {
	ctx := context.Background()
	c := dial(ctx)
	defer c.Close()

	_, err := c.Transfer(ctx, client.Transfer{From: 1002, To: 1001, Amount: decimal.NewFromInt(1), Currency: "BTC"})
	if refusal, ok := errors.AsType[*client.Error](err); ok && errors.Is(err, client.ErrInsufficientFunds) {
		fmt.Println("it has only", refusal.Available)
	}
	// Output: it has only 0
}

func ExampleClient_Stream() {
	ctx := context.Background()
	c := dial(ctx)
	defer c.Close()

	for event, err := range c.Stream(ctx, client.StreamOptions{AccountIDs: []int64{1003}}) {
		check(err)
		if event.Snapshot != nil {
			fmt.Println("at first:", event.Snapshot.Accounts[0].SubAccountStatus)
			check(c.Freeze(ctx, 1003))
		} else if event.Status != nil {
			fmt.Println("then:", event.Status.SubAccountStatus)
			break
		}
	}
	// Output:
	// at first: active
	// then: frozen
}

func ExampleClient_Mirror() {
	ctx := context.Background()
	c := dial(ctx)
	defer c.Close()

	family, err := c.Mirror(ctx, client.StreamOptions{})
	check(err)
	receipt, err := c.Transfer(ctx, client.Transfer{From: 1001, To: 1004, Amount: decimal.New(25, -2), Currency: "ETH"})
	check(err)
	check(family.WaitFor(ctx, receipt.Seq))
	fmt.Println(family.Balance(1004, client.Main, "ETH").Available)
	// Output: 0.25
}

func ExampleClient_Transactions() {
	ctx := context.Background()
	c := dial(ctx)
	defer c.Close()

	for tx, err := range c.Transactions(ctx, client.Filter{Type: "deposit"}) {
		check(err)
		fmt.Println(tx.Amount, tx.Currency)
	}
	// Output:
	// 1000000 BTC
	// 1000000 ETH
	// 1000000 USDT
}
