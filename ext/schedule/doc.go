// Package schedule runs jobs by the calendar or at intervals, and tasks in the
// background.
//
// A job is a method of a component. Its spec may hold placeholders, and is checked
// with the wiring:
//
//	func (r *Reports) Nightly(ctx context.Context) error
//
//	inject.Struct[Reports](
//		schedule.Cron("${reports.cron:0 0 3 * * *}", (*Reports).Nightly),
//		schedule.FixedDelay("30s", (*Reports).Poll),
//	)
//
// A job never overlaps itself unless it has the option [Overlap]: a firing that comes
// while it still runs is skipped. An error or a panic is logged, and the job fires
// again as usual.
//
// Jobs begin once the other services are up. At the stop, the runs that are under way
// end before any other service stops, and before any runner or server that their
// components depend on.
//
// Where an app has several instances, an [Exclusive] job runs on one of them for
// each firing, by way of a [Locker] such as [SQLLock]. With [CatchUp], it also makes
// up for a firing that passed while all of them were down.
//
// A component can inject the [Scheduler] to add jobs while the app runs, and the
// [Executor] to hand work to a bounded number of goroutines. Both also work without
// a container: see [New] and [NewExecutor].
package schedule
