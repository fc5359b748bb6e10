package parts

type Cache struct{}

func (*Cache) Destroy() error { return nil }
