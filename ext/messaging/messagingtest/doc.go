// Package messagingtest gives a test's app a broker in memory, so that a unit test needs
// no NATS.
//
// Register [Module], and ask for the [*Broker]:
//
//	var got struct {
//		Checkout *Checkout             `inject:""`
//		Broker   *messagingtest.Broker `inject:""`
//	}
//	vernaltest.Autowire(t, &got, shop.Module, messagingtest.Module)
//
//	require.NoError(t, got.Checkout.Buy(t.Context(), order))
//	assert.Equal(t, order, messagingtest.Sent(t, got.Broker, Orders)[0].Value)
//
// Messages are encoded and checked as for NATS. They reach the app's own listeners only
// when the test calls [Broker.Deliver], so nothing happens in the background. With
// messaging.Outbox, what a transaction sends counts as sent once that has committed.
package messagingtest
