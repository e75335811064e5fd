package savescope.bootstrap;

import java.math.BigDecimal;
import java.time.Instant;

/** A POJO whose serializer snapshot Savescope has to write from its spelling alone. */
public class Account {
    public int id;
    public String owner;
    public BigDecimal limit;
    public Instant opened;
}
