package savescope.harness;

import org.apache.flink.streaming.api.functions.source.legacy.SourceFunction;

/** Flink 2.x's source that has no coordinator and no state of its own. */
public interface PlainSource<T> extends SourceFunction<T> {}
