package vet

import (
	"errors"
	"fmt"
	"go/ast"
	"go/types"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// A digField is a field of a dig.In or dig.Out struct.
type digField struct {
	*types.Var
	tag reflect.StructTag
}

func digFields(t types.Type) (all []digField) {
	fields, _ := t.Underlying().(*types.Struct)
	for i := 0; fields != nil && i < fields.NumFields(); i++ {
		all = append(all, digField{fields.Field(i), reflect.StructTag(fields.Tag(i))})
	}
	return all
}

func (f digField) groupIs(option string) bool {
	return slices.Contains(strings.Split(f.tag.Get("group"), ",")[1:], option)
}

func (f digField) isSlice() bool {
	_, ok := f.Type().Underlying().(*types.Slice)
	return ok || isUnknown(f.Type())
}

// checkIn checks a parameter object.
func (c *checker) checkIn(t types.Type, at ast.Node) {
	if gen.IsDigItself(t, "In") {
		return
	}
	all, ignoresUnexported := digFields(t), false
	for _, f := range all {
		if text := f.tag.Get("ignore-unexported"); gen.IsDigItself(f.Type(), "In") && text != "" {
			var err error
			ignoresUnexported, err = strconv.ParseBool(text)
			if err != nil {
				c.reportField(t, f.Var, at, fmt.Errorf("ignore-unexported:%q is neither true nor false", text))
				return
			}
		}
	}
	for _, f := range all {
		switch own, err := tags.Parse(string(f.tag), c.tagKeys...); {
		case err != nil, own.Key != "", !f.Exported() && ignoresUnexported:
		case gen.IsDig(f.Type(), "In"):
			c.checkIn(f.Type(), at)
		case !f.Embedded() || !hasTags(f.Type()):
			c.reportField(t, f.Var, at, f.faultIn())
		}
	}
}

func (f digField) faultIn() error {
	switch err := slips.DigTag(string(f.tag)); {
	case err != nil:
		return err
	case !f.Exported():
		return errors.New(`a dig.In fills only exported fields: export it, or tag the embedded dig.In with ignore-unexported:"true"`)
	case f.tag.Get("group") != "" && !f.isSlice():
		return fmt.Errorf("a group is taken as a slice, and this is a %s", qualified(f.Type()))
	case f.groupIs("flatten"):
		return errors.New("flatten belongs in a dig.Out, where the members are given")
	}
	return nil
}

// checkOut checks a result object.
func (c *checker) checkOut(t types.Type, at ast.Node) {
	if gen.IsDigItself(t, "Out") {
		return
	}
	for _, f := range digFields(t) {
		if gen.IsDigItself(f.Type(), "Out") {
			continue
		}
		err := f.faultOut()
		c.reportField(t, f.Var, at, err)
		if err == nil && gen.IsDig(f.Type(), "Out") && f.tag.Get("group") == "" {
			c.checkOut(f.Type(), at)
		}
	}
}

func (f digField) faultOut() error {
	switch err := slips.DigTag(string(f.tag)); {
	case err != nil:
		return err
	case !f.Exported():
		return errors.New("a dig.Out has only exported fields")
	case f.groupIs("soft"):
		return errors.New("soft belongs in a dig.In, where the group is taken")
	case f.groupIs("flatten") && !f.isSlice():
		return fmt.Errorf("flatten gives the members of a slice, and this is a %s", qualified(f.Type()))
	case gen.IsError(f.Type()):
		return errors.New("an error is returned beside the struct, as the last result")
	case gen.IsDig(f.Type(), "Out") && f.tag.Get("name") != "":
		return errors.New("a dig.Out takes no name: give that to its fields")
	}
	return nil
}
