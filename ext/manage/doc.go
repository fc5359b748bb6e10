// Package manage lets operators look into a running app, and change what its
// components choose to expose.
//
// Include [Module], and the app answers on a loopback port of its own:
//
//	/health/live, /health/ready  the components' health checks
//	/wiring, /wiring.json        who holds whom, and the warnings so far
//	/config                      each key in effect, and where it was set
//	/config/reload               reads the live settings again
//	/metrics                     for Prometheus
//	/components                  attributes and operations
//	/log-level                   the app's *slog.LevelVar
//
// A component takes part through options, which do nothing in an app without the
// Module:
//
//	inject.Provide(OpenDB, manage.Readiness((*sql.DB).PingContext))
//	inject.Struct[Cache](
//		manage.Attribute("entries", (*Cache).Len),
//		manage.Settable("ttl", (*Cache).TTL, (*Cache).SetTTL),
//		manage.Operation("clear", (*Cache).Clear),
//	)
//
// For metrics of its own, it injects a prometheus.Registerer, which belongs to the
// one app. [Measure] times the methods that a pointcut selects.
//
// # Safety
//
// Configured values are masked unless manage.config.show allows them, and secrets
// are masked even then. Nothing can be changed unless manage.token is set, and a
// request bears it. On any address but loopback, reading needs the token too, and
// only the verdict of the health checks is public.
package manage
