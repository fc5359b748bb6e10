// Package inject registers components, matches them to each other, and builds
// them.
//
// # What an application uses
//
//   - [Struct], [Provide] and [Instance] register a component, and [Module] groups them.
//   - [Name], [Qualifier], [Primary] and [Order] say which one is meant.
//   - [Provider] gets a component later, or anew for each call.
//   - [Invoke] calls a function at the start, and [Decorate] wraps components.
//   - [Get] and [Autowire] reach components from outside, and [Replace] swaps one for a mock.
//
// A component is a plain struct whose tags say what it needs, or the result of
// a constructor:
//
//	type Checkout struct {
//		Orders  OrderStore `inject:""`          // by type
//		DB      *sql.DB    `inject:"ordersDB"`  // by name
//		Gateway Gateway    `inject:",card"`     // by qualifier
//		Rules   []Rule     `inject:",optional"` // all of them, in order
//	}
//
//	var Module = inject.Module("shop",
//		inject.Struct[Checkout](),
//		inject.Struct[CardGateway](inject.Qualifier("card")),
//		inject.Provide(OpenDB, inject.Name("ordersDB")),
//	)
//
// Registrations are immutable values. Hand them to vernal.New, and reach the
// components from outside with [Get] and [Autowire].
//
// # Matching
//
// The rules are the same for fields, parameters and Get.
//
//  1. A candidate has that very type, or implements it if it is an interface.
//     The type any matches only with a name or a qualifier.
//  2. A name keeps the candidate with that name or alias. A name that belongs
//     to another type is [ErrInvalid].
//  3. Every qualifier must hold. A component's names count as qualifiers.
//  4. A []T gets all that are left, by [Order] and then as registered, and a
//     map[string]T gets them by name. A component that is itself of the slice
//     or map type is preferred.
//  5. Of several for one value, the [Primary] one wins, or else the one named
//     like the field, or else the one declared as that very interface.
//     Otherwise it is [ErrAmbiguous].
//  6. None is [ErrMissing], unless the selector says optional. A constructor's
//     slice or variadic parameter may be empty.
//  7. A component is never a member of its own collection, and is its own
//     dependency only as a last resort.
//
// Singletons may hold each other in fields. A cycle through a constructor is
// [ErrCycle], unless a [Provider] breaks it.
//
// # For the authors of layers
//
// An application needs nothing below. Scopes, hooks, events and configuration are built
// on what this package exports, and so can a layer of yours be.
//
// [Edit] opens the [Registry], in which a layer reads the [Attach] options and [Setting]
// values meant for it, and adds its hooks to each [Definition]. [BeforeInit] and
// [AfterInit] see each instance. [Tag] gives meaning to a struct tag, whose handler sees a
// [Point]. A [View] stands between a component and its consumers, and a [Scope] keeps
// instances in a [Store]. [New] makes a [Container] without any layer.
package inject
