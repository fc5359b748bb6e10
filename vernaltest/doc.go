// Package vernaltest puts components into tests.
//
// [Unit] is for unit tests. The test names the struct under test and its mocks, and nothing else:
//
//	func TestBilling(t *testing.T) {
//		var f struct {
//			Billing *Billing     `inject:""`
//			Orders  *MockOrders  `mock:""`
//			Card    *MockGateway `mock:",card"`
//		}
//		vernaltest.Unit(t, &f)
//		...
//	}
//
// [Autowire] fills such a struct from your real modules, with their settings and advice, and checks
// and builds only what the struct needs.
//
// [New] starts a whole app for one test, [Run] also launches its runners, and [Share] starts one
// for many tests. [Mock] answers needs in each of them. [Check] validates a whole module, and a
// [Recorder] collects the events that an app publishes.
package vernaltest
