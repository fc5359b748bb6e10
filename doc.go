// Package vernal assembles an application from components, checks its wiring,
// starts it and stops it.
//
//	app := vernal.New(shop.Module, config.Files(files, "application.yaml"))
//	if err := app.Run(context.Background()); err != nil {
//		log.Fatal(err)
//	}
//
// Components are plain structs whose tags say what they need. Every mistake in
// the wiring or the configuration is reported, all at once and each with its
// place, before any constructor runs.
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
