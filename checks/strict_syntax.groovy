// Prints the errors that Nextflow's strict parser finds. usage: strict_syntax.groovy FILE...
import nextflow.config.control.ConfigParser
import nextflow.script.control.ScriptParser

for (path in args) {
    def parser = path.endsWith('.config') ? new ConfigParser() : new ScriptParser()
    def source = parser.parse(new File(path))
    parser.analyze()
    source.errorCollector.errors?.each { error -> println "${path}: ${error.cause.message}" }
}
