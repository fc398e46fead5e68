// Prints a module's `script:` or `stub:` section as Groovy renders it. usage: render.groovy MODULE SECTION CONFIG JSON
def (module, section, config, json) = args
def values = new groovy.json.JsonSlurper().parseText(json)
def shell = new GroovyShell(new Binding(values))

def setting = new File(config).readLines().find { it.contains('ext.args') }.split('=', 2)[1]
def extra = values.matrix ? shell.evaluate("def closure = ${setting}; closure()") : null
shell.setVariable('task', [cpus: 1, memory: [toMega: { -> 2048 }], ext: [args: extra]])

def body = new File(module).text.split("\n    ${section}:\n")[1].split(/\n    stub:\n|\n}/)[0]
print shell.evaluate(body)
