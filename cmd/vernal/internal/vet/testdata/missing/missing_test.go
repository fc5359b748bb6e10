package missing_test

//vernal:proxy // want `does not read test files`
type Fake interface{}
