// Package config fills components from files, environment variables and
// arguments.
//
//	type Server struct {
//		Port    int           `value:"${server.port:8080}"`
//		Timeout time.Duration `value:"${server.timeout:5s}"`
//	}
//
//	app := vernal.New(shop.Module,
//		config.Files(files, "application.yaml"),
//		config.Args(os.Args[1:]),
//	)
//
// A missing or malformed value is reported with the wiring errors, with its file
// and line, before any constructor runs. [Bind] fills a whole struct from the keys
// below a prefix.
//
// # Sources
//
// The strongest comes first, and among equals the later wins:
//
//  1. [Values]
//  2. [Args]
//  3. environment variables, which need no registration; see [EnvPrefix]
//  4. a [Source] of your own
//  5. the files of the active profiles, such as application-dev.yaml
//  6. [Files]
//  7. the parent app's configuration
//
// server.max-conns, server.maxConns and SERVER_MAX_CONNS name one setting. Within
// one source, the exact spelling comes first. The system's own variables, such as
// PATH and USER, match only when spelled exactly.
//
// # Placeholders
//
// ${key} stands for a value, and ${key:default} has a default for when the key is
// not set. Keys, defaults and values may hold further placeholders. \${ is the
// text itself.
//
// # Profiles
//
// [Activate], or the key vernal.profiles, names the active profiles. They select
// files, YAML documents with a vernal.on-profile key, and components with
// [OnProfile].
//
// # Changes without a build or a restart
//
// [Define] lets the configuration say which components exist, and a placeholder in
// an inject tag lets it pick one. [BindLive] declares settings that follow their
// files while the app runs.
package config
