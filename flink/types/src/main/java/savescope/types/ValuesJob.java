package savescope.types;

import java.util.stream.Stream;

/** A value state for each of Flink's own types. */
public final class ValuesJob extends NumberedJob {
    @Override
    protected void declare() {
        values("scalars", Samples::scalars);
        values("composites",
                () -> Stream.concat(Samples.composites().stream(), Generation.samples().stream()).toList());
        values("internals", Internals::samples);
    }
}
