// Package where reads conditions on a column, such as Country=France|Germany or Quantity>0. It is no query language: all of them must hold.
package where

import (
	"slices"
	"strings"

	"ratecurve/internal/fault"
)

// Operator is how a cell is compared.
type Operator string

// The operators.
const (
	Equal    Operator = "="
	Unequal  Operator = "!="
	Below    Operator = "<"
	AtMost   Operator = "<="
	Above    Operator = ">"
	AtLeast  Operator = ">="
	spelling          = "=!<>"
)

// Condition compares a column with one value or, for = and !=, with any of several.
type Condition struct {
	Column   string
	Operator Operator
	Values   []string
}

// Separator stands between the conditions of an option that was given several times.
const Separator = "\n"

const mostConditions, mostValues = 32, 1000

// Parse reads the value of the named option.
func Parse(name, text string) (all []Condition, err error) {
	const wanted = "a column, one of = != < <= > >=, and a value, such as Country=France|Germany or Quantity>0"
	for item := range strings.SplitSeq(text, Separator) {
		at := strings.IndexAny(item, spelling)
		for at >= 0 && item[at] == '!' && !strings.HasPrefix(item[at:], string(Unequal)) { // it is a part of the column's name
			at = indexAfter(item, at)
		}
		if at < 0 || strings.TrimSpace(item[:at]) == "" {
			return nil, fault.Invalid(name, item, wanted)
		}
		c, rest := Condition{Column: strings.TrimSpace(item[:at]), Operator: Operator(item[at : at+1])}, item[at+1:]
		if strings.HasPrefix(rest, "=") {
			rest = rest[1:]
			if c.Operator != Equal {
				c.Operator += "="
			}
		}
		for value := range strings.SplitSeq(rest, "|") {
			c.Values = append(c.Values, strings.TrimSpace(value))
		}
		if c.Orders() && (len(c.Values) > 1 || c.Values[0] == "" || strings.ContainsAny(c.Values[0], spelling)) {
			return nil, fault.Invalid(name, item, wanted+". Give the option again for each further condition")
		}
		if len(all) == mostConditions || len(c.Values) > mostValues {
			return nil, fault.Invalid(name, item, "one of at most 32 conditions, each with at most 1,000 values")
		}
		all = append(all, c)
	}
	return all, nil
}

func indexAfter(text string, at int) int {
	next := strings.IndexAny(text[at+1:], spelling)
	if next < 0 {
		return next
	}
	return at + 1 + next
}

// Orders reports whether the condition needs numbers or dates.
func (c *Condition) Orders() bool { return c.Operator != Equal && c.Operator != Unequal }

// Holds takes the sign of a cell less the value. Among several values it is 0 if the cell equals any.
func (c *Condition) Holds(sign int) bool {
	switch c.Operator {
	case Equal:
		return sign == 0
	case Unequal:
		return sign != 0
	case Below:
		return sign < 0
	case AtMost:
		return sign <= 0
	case Above:
		return sign > 0
	default:
		return sign >= 0
	}
}

// HoldsText compares a cell as text, which has no order.
func (c *Condition) HoldsText(cell string) bool {
	return slices.Contains(c.Values, cell) == (c.Operator == Equal)
}

// NoSuchColumn refuses a condition, with the columns that there are.
func (c *Condition) NoSuchColumn(option string, known []string) error {
	return fault.New(fault.InvalidOption, fault.PointerTo(option), "%s names %s, which is no column%s There are: %s.", option, fault.Quote(c.Column), fault.Suggest(c.Column, known), fault.List(known))
}

// NoSuchValue refuses a value that no row has, with some that rows do have.
func (c *Condition) NoSuchValue(option, value string, known []string) error {
	return fault.New(fault.InvalidOption, fault.PointerTo(option), "%s names %s, which no row has in column %s%s It has: %s.", option, fault.Quote(value), fault.Quote(c.Column), fault.Suggest(value, known), fault.List(known))
}
