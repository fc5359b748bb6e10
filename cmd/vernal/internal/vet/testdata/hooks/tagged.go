package hooks

type Tagged struct {
	N int `value:"${n}"`
}

func (t *Tagged) Init() { // want `never calls hooks.Tagged.Init: a hook is Init\(context.Context\) error, and this lacks both`
	if t.N > 0 {
		return
	}
	func() { return }()
}
