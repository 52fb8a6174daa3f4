#nullable enable
using System;
using System.Collections.Generic;

namespace UrbanPvs.Core
{
    /// <summary>What to draw of each placement: the union of what is added.</summary>
    internal sealed class DrawSet
    {
        private const int MaxGone = 64;
        private readonly City _city;
        private readonly bool _slices;
        private readonly Draw[] _draws;
        private readonly List<int> _gone = new();

        public DrawSet(City city, bool slices) =>
            (_city, _slices, _draws) = (city, slices, new Draw[city.Bake.Placements.Count]);

        /// <summary>The placements that are drawn at all.</summary>
        public List<int> Drawn { get; } = new();

        /// <summary>Whether it is the union of cells none of whose occluders is gone.</summary>
        public bool IsIntact { get; private set; }

        public Draw this[int placement] => _draws[placement];

        public void Clear()
        {
            foreach (int placement in Drawn)
            {
                _draws[placement] = Draw.Hidden;
            }
            Drawn.Clear();
            IsIntact = true;
        }

        public void AddEverything()
        {
            IsIntact = false;
            for (int placement = 0; placement < _draws.Length; placement++)
            {
                Add(placement, Draw.Whole);
            }
        }

        /// <summary>Returns false if the cell must draw everything.</summary>
        public bool AddCell(int cell)
        {
            Layer layer = _city.Bake.Grid.LayerOf(cell);
            if (_city.Bake.Decode(layer, int.MaxValue) is not { } sets)
            {
                return false;
            }
            _gone.Clear();
            Bake bake = _city.Bake;
            Box bounds = bake.CellBounds(cell), eyes = bounds.Widened(bake.CameraMargin);
            Screens? screens = bake.RebuildsSets ? new Screens(layer, cell - layer.FirstCell, bounds) : null;
            // Goes down the stored entries, and where sets are rebuilt, the placements between them too.
            for (int entry = sets.LastEntries[cell - layer.FirstCell], placement = _draws.Length; ;)
            {
                (int stored, Draw draw, int earlier) = entry > 0 ? sets.Entries[entry] : (-1, Draw.Hidden, 0);
                placement = screens != null ? placement - 1 : stored;
                if (placement < 0)
                {
                    break;
                }
                if (screens != null && placement != stored)
                {
                    draw = screens.Rebuild(eyes, bake.Placements[placement].Frame, bake.BoundsMargin, _slices);
                }
                entry = placement == stored ? earlier : entry;
                if (draw.IsDrawn)
                {
                    Add(placement, _slices ? draw : Draw.Whole);
                }
                if (draw.IsDrawn && _city.IsGone(placement))
                {
                    _gone.Add(placement);
                }
            }
            IsIntact &= _gone.Count == 0;
            bool culls = _gone.Count <= MaxGone;
            int listed = Drawn.Count;
            for (int i = 0; culls && i < _gone.Count; i++)
            {
                AddBehind(bounds, bake.PlacementBounds[_gone[i]]);
            }
            _city.WarnIfIdle(_gone, listed, culls ? Drawn.Count : _draws.Length);
            return culls;
        }

        /// <summary>Narrows the part of the way on which one side of a shaft is not past the gone box.</summary>
        private static bool Clip(double start, double end, ref double first, ref double last)
        {
            if (start > 0 && end > 0)
            {
                return false;
            }
            first = start > 0 ? Math.Max(first, start / (start - end)) : first;
            last = end > 0 ? Math.Min(last, start / (start - end)) : last;
            return first <= last;
        }

        private void AddBehind(Box cell, Box gone)
        {
            Bake bake = _city.Bake;
            Box[] targets = bake.PlacementBounds;
            double top = gone.High.Z - 0.01;
            gone = gone.Widened(0.1 + bake.CameraMargin + 2 * bake.BoundsMargin);
            for (int placement = 0; placement < targets.Length; placement++)
            {
                ref Box target = ref targets[placement];
                double first = 0, last = 1;
                // Lines may all pass over it, as over level ground.
                bool meets = _draws[placement] != Draw.Whole
                    && Math.Min(cell.Low.Z - bake.CameraMargin, target.Low.Z - 2 * bake.BoundsMargin) < top;
                for (int axis = 0; meets && axis < 3; axis++)
                {
                    double low = gone.Low[axis], high = gone.High[axis];
                    meets = Clip(cell.Low[axis] - high, target.Low[axis] - high, ref first, ref last)
                        && Clip(low - cell.High[axis], low - target.High[axis], ref first, ref last);
                }
                if (meets)
                {
                    Add(placement, Draw.Whole);
                }
            }
        }

        private void Add(int placement, Draw draw)
        {
            if (!_draws[placement].IsDrawn)
            {
                Drawn.Add(placement);
            }
            _draws[placement] = _draws[placement].Or(draw);
        }
    }
}
