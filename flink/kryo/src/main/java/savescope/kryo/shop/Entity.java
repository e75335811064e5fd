package savescope.kryo.shop;

import java.util.ArrayList;
import java.util.List;

/** A generic superclass: Kryo 5 follows its type variable down to the subclass, and Kryo 2 does not. */
public abstract class Entity<I> {
    protected I id;
    protected List<I> formerIds = new ArrayList<>();
    protected long version;
}
