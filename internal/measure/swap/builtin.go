package swap

// BuiltIn holds the stand-ins of benchrun swap. Only the module's root package can embed
// the library's source, so that package sets BuiltIn, and a user of BuiltIn must import it.
var BuiltIn StandIns
