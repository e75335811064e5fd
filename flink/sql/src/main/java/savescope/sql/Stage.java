package savescope.sql;

/** How far a {@link Shipment} has come. */
public enum Stage { PACKED, SENT, LOST }
