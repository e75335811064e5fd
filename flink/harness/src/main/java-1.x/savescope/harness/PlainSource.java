package savescope.harness;

import org.apache.flink.streaming.api.functions.source.SourceFunction;

/** Flink 1.x's source that has no coordinator and no state of its own. */
public interface PlainSource<T> extends SourceFunction<T> {}
