// Package cast hides a type assertion behind a type parameter.
package cast

func To[T any](v any) T { return v.(T) }
