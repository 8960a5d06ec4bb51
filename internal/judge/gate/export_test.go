package gate

var ReadPolicy = readPolicy
