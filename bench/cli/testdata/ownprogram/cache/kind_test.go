package cache

import "reflect"

func isSyncs(lock any) bool { return reflect.TypeOf(lock).Elem().PkgPath() == "sync" }
