// Package vernaltest puts components into tests.
//
// [Autowire] is for unit tests. It fills a struct from your real modules, and
// checks and builds only what that struct needs:
//
//	func TestCheckout(t *testing.T) {
//		var got struct {
//			Checkout *shop.Checkout `inject:""`
//		}
//		vernaltest.Autowire(t, &got, shop.Module, inject.Replace[shop.Gateway](&mockGateway{}, ",card"))
//		...
//	}
//
// [New] starts a whole app for one test, [Run] also launches its runners, and [Share]
// starts one for many tests. A [Recorder] collects the events that an app publishes.
package vernaltest
