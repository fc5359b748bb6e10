// Package vernal assembles an application from components, checks its wiring,
// starts it and stops it.
//
//	app := vernal.New(shop.Module, config.Files(files, "application.yaml"))
//	if err := app.Run(context.Background()); err != nil {
//		log.Fatal(err)
//	}
//
// Components are plain structs whose tags say what they need. What is missing,
// ambiguous or circular in the wiring, or wrong in the configuration, is reported before
// any constructor runs: all at once, and each with its place. What merely does nothing,
// such as a misspelt tag key, is a warning; see [StrictLevel].
//
// This package holds only the [App]. The rest lives where it has its meaning:
//
//   - inject registers components and matches them;
//   - lifecycle has init and destroy hooks, services and runners;
//   - scope has prototype, request, session and custom scopes;
//   - events has the publisher and listeners;
//   - config has property files, profiles and binding;
//   - proxy has advice;
//   - i18n has message bundles;
//   - vernaltest autowires tests;
//   - the packages below ext plug in transactions, SQL, the web and more.
package vernal
