package tags

type Syntax struct {
	A int `inject: ""`           // want `does not parse`
	B int `json:"b",inject:"db"` // want `does not parse`
	C int `inject`               // want `does not parse`
	D int `inject:db`            // want `does not parse`
	E int `value:"${a}`          // want `does not parse`
	F int `inject="db"`          // want `does not parse`
	G int `inject:"" value:"1"`  // want `both inject and value`
}

type Selectors struct {
	A int `inject:"optional"`   // want `with a comma first`
	B int `inject:"region=eu"`  // want `with a comma first`
	C int `inject:"db,"`        // want `stray comma`
	D int `inject:"db,optinal"` // want `"optinal" would be read as a qualifier: did you mean ",optional"`
	E int `inject:"Optional"`   // want `would be read as a name`
	F int `inject:"${port}"`    // want `belongs in a value tag`
	G int `inject:"two words"`  // want `one word`
}

type Keys struct {
	A int `injcet:""`             // want `the tag key injcet looks misspelt.*did you mean inject`
	B int `json:"b" vaule:"${b}"` // want `did you mean value`
	C int `Inject:"db,optinal"`   // want `did you mean inject`
	D int `values:"${d}"`         // want `did you mean value`
}

type Values struct {
	A int `value:"${a:1"` // want `never closed`
	B int `value:"${}"`   // want `has no key`
}
