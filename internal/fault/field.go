package fault

import "strings"

// Invalid is the fault of a field's value.
func Invalid(name, text, want string) error {
	code := InvalidOption
	if strings.HasPrefix(name, "params.") {
		code = InvalidParameter
	}
	return New(code, PointerTo(name), "%s is %s; send %s.", name, Quote(text), want)
}

// Twice is the fault of a field that is given again.
func Twice(name string) error {
	return New(Conflict, PointerTo(name), "%s is given twice, with different values. Give it once, in the body or in the query.", name)
}

// Inapplicable is the fault of a field that has no use here.
func Inapplicable(name, where string) error {
	return New(NotApplicable, PointerTo(name), "%s applies %s. Remove it.", name, where)
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// PointerTo is the JSON Pointer of a field at the top of a body, or in its params.
func PointerTo(name string) string {
	if param, ok := strings.CutPrefix(name, "params."); ok {
		return "/params" + PointerTo(param)
	}
	return "/" + pointerEscapes.Replace(Clip(name))
}
