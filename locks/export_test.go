package locks

func IsSpread(rw *RWMutex) bool { return rw.isSpread() }
