/* ---- Horizons */

static UpvsBox upvs_widened(UpvsBox box, double margin) {
    for (int axis = 0; axis < 3; axis++) {
        box.low[axis] -= margin;
        box.high[axis] += margin;
    }
    return box;
}

static double upvs_grown(uint32_t code, uint32_t steps) {
    return (double)((steps + code % steps) << code / steps) / steps;
}

/* A damaged horizon stays unknown, and hides nothing. */
static void upvs_read_horizon(const UpvsCity *city, int32_t cell, UpvsHorizon *horizon) {
    int32_t slot;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    UpvsBytes body = layer->horizons;
    const uint8_t *head = body.at ? upvs_take(&body, 4, 2) : NULL;
    horizon->is_known = false;
    if (!head || !upvs_is_finite(upvs_f32(head)) || !upvs_is_within(upvs_f32(head + 4), 0, UPVS_MAX_LENGTH))
        return;
    for (int32_t sector = 0, first = UPVS_SECTORS * (cell - layer->first_cell); sector < first + UPVS_SECTORS;) {
        const uint8_t *at = upvs_take(&body, 2, 1);
        if (!at || sector % UPVS_SECTORS + (at[0] & 15) >= UPVS_SECTORS)
            return;
        int code = 2 * (at[1] >> 1) - 128;
        for (int32_t stop = sector + (at[0] & 15) + 1; sector < stop; sector++) {
            if (sector < first)
                continue;
            double size = (upvs_grown((uint32_t)abs(code), 8) - 1) / 64;
            horizon->distances[sector - first] = 4 * upvs_grown((uint32_t)(at[0] >> 4 | (at[1] & 1) << 4), 4) - 3;
            horizon->slopes[sector - first] = code == -128 ? -1e300 : code < 0 ? -size : size;
        }
    }
    UpvsBox bounds = upvs_cell_bounds(city, cell);
    horizon->floor = upvs_f32(head);
    horizon->eyes = upvs_widened(bounds, upvs_f32(head + 4));
    horizon->is_known = bounds.low[2] > horizon->floor;
}

static int upvs_sector_at(double azimuth, double shift) {
    return (int)fmin(fmax((azimuth + 1) * (UPVS_SECTORS / 8) + shift, 0), UPVS_SECTORS / 4 - 1);
}

static bool upvs_is_under_horizon(const UpvsHorizon *horizon, const UpvsBox *box) {
    if (!horizon->is_known || box->low[2] <= horizon->floor)
        return false;
    const UpvsBox *eyes = &horizon->eyes;
    double low[2], high[2], rise = box->high[2] - eyes->low[2];
    for (int axis = 0; axis < 2; axis++) {
        low[axis] = box->low[axis] - eyes->high[axis];
        high[axis] = box->high[axis] - eyes->low[axis];
    }
    for (int side = 0; side < 4; side++) {
        int ahead = side % 2, aside = 1 - ahead;
        bool is_mirrored = side == 1 || side == 2;
        double before = side < 2 ? low[ahead] : -high[ahead], beyond = side < 2 ? high[ahead] : -low[ahead];
        double right = is_mirrored ? -high[aside] : low[aside], left = is_mirrored ? -low[aside] : high[aside];
        if (beyond < fmax(fmax(right, -left), 0))
            continue;
        if (before < 1)
            return false;
        int first = UPVS_SECTORS / 4 * side + upvs_sector_at(right / (right < 0 ? before : beyond), -0.125);
        int last = UPVS_SECTORS / 4 * side + upvs_sector_at(left / (left < 0 ? beyond : before), 0.125);
        for (int sector = first; sector <= last; sector++)
            if (before < horizon->distances[sector] || rise / (rise > 0 ? before : beyond) >= horizon->slopes[sector])
                return false;
    }
    return true;
}
