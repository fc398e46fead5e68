// Prints a module's `script:` or `stub:` section as Groovy renders it. usage: render.groovy MODULE SECTION JSON
def (module, section, json) = args
def values = new groovy.json.JsonSlurper().parseText(json)
def shell = new GroovyShell(new Binding(values))

shell.setVariable('task', [cpus: 1, memory: [toMega: { -> 2048 }], ext: [args: values.args]])

def body = new File(module).text.split("\n    ${section}:\n")[1].split(/\n    stub:\n|\n}/)[0]
print shell.evaluate(body)
