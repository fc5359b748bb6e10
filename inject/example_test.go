package inject_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
)

func ExampleGet() {
	app := vernal.New(
		inject.Struct[DiskStore](inject.Order(2)),
		inject.Instance(&fakeStore{"tape"}, inject.Qualifier("cold"), inject.Order(1)),
	)
	cold, err := inject.Get[Store](context.Background(), app, ",cold")
	fmt.Println(cold.Kind(), err)
	all, err := inject.Get[[]Store](context.Background(), app)
	fmt.Println(kinds(all), err)
	// Output:
	// tape <nil>
	// [tape disk] <nil>
}

func printStores(parts ...inject.Registration) {
	all, err := inject.Get[[]Store](context.Background(), vernal.New(parts...), ",optional")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(kinds(all))
}

type loudStore struct{ Store }

func (s loudStore) Kind() string { return strings.ToUpper(s.Store.Kind()) }

func ExampleDecorate() {
	loud := inject.Decorate(func(_ context.Context, inner Store) (Store, error) {
		return loudStore{inner}, nil
	})
	printStores(inject.Struct[DiskStore](), loud)
	// Output: [DISK]
}

func ExampleAfterInit() {
	census := inject.AfterInit(func(_ context.Context, d *inject.Definition, instance any) (any, error) {
		fmt.Printf("%s is a %T\n", d.Name(), instance)
		return instance, nil
	})
	printStores(inject.Struct[DiskStore](), census)
	// Output:
	// diskStore is a *inject_test.DiskStore
	// [disk]
}

func ExampleEdit() {
	tapesOnly := inject.Edit(func(r *inject.Registry) error {
		for _, d := range r.Definitions() {
			if d.Name() == "diskStore" {
				r.Drop(d, "this site has no disks")
			}
		}
		r.Add(inject.Instance(&fakeStore{"tape"}))
		return nil
	})
	printStores(inject.Struct[DiskStore](), tapesOnly)
	// Output: [tape]
}

func ExampleWhen() {
	hasDisk := false
	mounted := inject.Condition("a disk is mounted", func(*inject.Registry) (bool, error) { return hasDisk, nil })
	storage := inject.Module("storage",
		inject.When(mounted, inject.Struct[DiskStore]()),
		inject.Instance(&fakeStore{"memory"}, inject.OnMissing[Store]()),
	)
	printStores(storage)
	hasDisk = true
	printStores(storage)
	// Output:
	// [memory]
	// [disk]
}

func ExampleOptions() {
	archive := inject.Options(inject.Qualifier("cold"), inject.Order(9))
	printStores(
		inject.Instance(&fakeStore{"tape"}, archive),
		inject.Instance(&fakeStore{"glacier"}, archive, inject.Order(1)),
	)
	// Output: [glacier tape]
}

func ExamplePrivate() {
	shop := inject.Module("shop",
		inject.Struct[Shop](),
		inject.Struct[DiskStore](inject.Private()), // for the Shop alone
	)
	printStores(shop)
	// Output: []
}

func ExampleTag() {
	vault := map[string]string{"api-key": "s3cr3t"}
	secrets := inject.Tag("secret", func(p *inject.Point) (inject.Supplier, error) {
		value, ok := vault[p.Text()]
		if !ok {
			return nil, fmt.Errorf("the vault has no %q", p.Text()) // reported by Validate
		}
		return func(context.Context) (any, error) { return value, nil }, nil
	})

	var client struct {
		Key string `secret:"api-key"`
	}
	err := inject.Autowire(context.Background(), vernal.New(secrets), &client)
	fmt.Println(client.Key, err)
	// Output: s3cr3t <nil>
}

// A layer is an option that attaches a value, and an Edit that reads it.
func ExampleAttach() {
	type owner string
	layer := inject.Edit(func(r *inject.Registry) error {
		r.BeforeMatch(func(d *inject.Definition) error {
			for _, team := range inject.Attached[owner](d) {
				d.Remark("owned by " + string(team))
			}
			return nil
		})
		return nil
	})
	ownedBy := func(team string) inject.Option {
		return inject.Options(inject.Attach(owner(team)), inject.Include(layer))
	}

	app := vernal.New(inject.Struct[DiskStore](ownedBy("storage")))
	fmt.Println(app.Describe().Components[0].Remarks)
	// Output: [owned by storage]
}
