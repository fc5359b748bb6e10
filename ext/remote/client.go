package remote

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
)

// Client registers a component of type T whose methods call the service at
// remote.<name>.url. T needs a wrapper, from //vernal:proxy. The client connects at
// its first call, never repeats one, and is safe for concurrent use.
//
// For TLS certificates or credentials of your own, register an [http.RoundTripper]
// with the qualifier remote=<name>. Its requests have the context of the call.
func (s Service[T]) Client(opts ...inject.Option) inject.Registration {
	declared := &clientDeclaration{s.contract, func(r *inject.Registry) (func(proxy.Advice) any, error) {
		stub, err := proxy.Stub[T](r)
		return func(handle proxy.Advice) any { return stub(handle) }, err
	}}
	construct := func(ctx context.Context, all *clients) (T, error) {
		made, err := all.build(ctx, declared)
		client, _ := made.(T)
		return client, err
	}
	// Unmanaged, or a method named Start or Shutdown would be called on the other app.
	return inject.Provide(construct, lifecycle.Unmanaged(), inject.Attach(declared), inject.Include(clientLayer), inject.Options(opts...))
}

type clientDeclaration struct {
	contract func(*inject.Registry) (*contract, error)
	stub     func(*inject.Registry) (func(proxy.Advice) any, error)
}

// clients is what the clients of one app share.
type clients struct {
	plans map[*clientDeclaration]*clientPlan
}

type clientPlan struct {
	caller    caller // complete but for its http.Client
	stub      func(proxy.Advice) any
	transport inject.Provider[http.RoundTripper]
	tracer    inject.Provider[spans.Tracer]
	standard  *http.Transport // its own, so that a stalled service costs no other its connections
}

func newTransport() *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		ForceAttemptHTTP2:   true,
		MaxIdleConnsPerHost: 64,
		IdleConnTimeout:     30 * time.Second, // shorter than servers', which may otherwise close one as a call begins
		TLSHandshakeTimeout: 30 * time.Second, // for a connection whose call has meanwhile got another
	}
}

var clientLayer = inject.Module("remote", config.Layer, inject.Edit(func(r *inject.Registry) error {
	all := &clients{plans: map[*clientDeclaration]*clientPlan{}}
	r.Add(inject.Instance(all, inject.Name("remoteClients"), inject.Builtin(), lifecycle.OnDestroy((*clients).close)))
	// The map is complete before matching, which under inject.OnDemand may run beside a build.
	r.AfterSelect(func() error {
		for _, d := range r.Definitions() {
			for _, declared := range inject.Attached[*clientDeclaration](d) {
				all.plans[declared] = &clientPlan{standard: newTransport()}
			}
		}
		return nil
	})
	r.BeforeMatch(func(d *inject.Definition) error {
		for _, declared := range inject.Attached[*clientDeclaration](d) {
			return all.plans[declared].fill(r, d, declared)
		}
		return nil
	})
	return nil
}))

func (p *clientPlan) fill(r *inject.Registry, d *inject.Definition, declared *clientDeclaration) (err error) {
	c, err := declared.contract(r)
	if err != nil {
		return err
	}
	d.Remark("a client of the remote service " + c.name)
	p.transport = inject.Require[http.RoundTripper](d, ",remote="+c.name+",optional")
	p.tracer = inject.Require[spans.Tracer](d, ",optional")
	base, badURL := c.baseURL()
	p.caller = caller{contract: c, base: base}
	p.stub, err = declared.stub(r)
	return errors.Join(badURL, err)
}

func (all *clients) build(ctx context.Context, declared *clientDeclaration) (any, error) {
	p := all.plans[declared]
	transport, err := p.transport(ctx)
	if err != nil {
		return nil, err
	}
	if transport == nil {
		transport = p.standard
	}
	c := p.caller
	c.tracer, err = p.tracer(ctx)
	if err != nil {
		return nil, err
	}
	// A redirect would take the token and the arguments to a place that nobody configured.
	c.http = &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return p.stub(c.handle), nil
}

func (all *clients) close(context.Context) error {
	for _, p := range all.plans {
		p.standard.CloseIdleConnections()
	}
	return nil
}
