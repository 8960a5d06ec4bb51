// Package cast hides a type assertion behind a type parameter.
package cast

func To[T any](v any) T {
	switch v := v.(type) {
	case nil:
	case T:
		return v
	}
	panic("another type")
}
