package savescope.basics;

import savescope.harness.ProbedFunction;

/** A keyed operator of {@link BasicsJob}. */
abstract class CommandFunction<K> extends ProbedFunction<K, Command> {
    private static final long serialVersionUID = 1L;

    @Override
    protected final boolean isProbe(Command command) {
        return command.probe;
    }
}
