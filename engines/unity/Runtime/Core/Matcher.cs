#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;

namespace UrbanPvs.Core
{
    /// <summary>Why an object is always drawn.</summary>
    public enum Problem { None, Moved, UnknownId, NoMatch }

    /// <summary>Finds the placements that an object is, by its id and its bounds.</summary>
    internal sealed class Matcher
    {
        private readonly Bake _bake;
        private readonly Placement[] _byX;
        private readonly double[] _lefts;

        public Matcher(Bake bake)
        {
            _bake = bake;
            _byX = bake.Placements.OrderBy(placement => placement.Bounds.Low.X).ToArray();
            _lefts = _byX.Select(placement => placement.Bounds.Low.X).ToArray();
        }

        /// <summary>Their indices, ascending, or else the problem.</summary>
        public (int[], Problem) Match(string? id, Box bounds)
        {
            if (id is null or "")
            {
                return WithBounds(bounds, null, Problem.NoMatch);
            }
            Placement? own = _bake.Find(id);
            if (own == null)
            {
                return (Array.Empty<int>(), Problem.UnknownId);
            }
            if (own.Unusable || Matches(own, bounds))
            {
                return (new[] { own.Index }, Problem.None);
            }
            return own.Mesh.Length > 0
                ? WithBounds(bounds, own.Mesh, Problem.Moved)
                : (Array.Empty<int>(), Problem.Moved);
        }

        /// <summary>An importer's 16 bits may move the rim of a wide ground in plan, which opens no view.</summary>
        private double Tolerance(Box box, bool isGroundInPlan)
        {
            double greatest = 0, width = Math.Max(box.High.X - box.Low.X, box.High.Y - box.Low.Y);
            for (int axis = 0; axis < 3; axis++)
            {
                greatest = Math.Max(greatest, Math.Max(Math.Abs(box.Low[axis]), Math.Abs(box.High[axis])));
            }
            return 0.01 + 5e-7 * greatest + _bake.CompressionMargin + (isGroundInPlan ? width / 32768 : 0);
        }

        private bool Matches(Placement placement, Box bounds)
        {
            Box baked = placement.Bounds;
            bool matches = !placement.Unusable;
            for (int axis = 0; matches && axis < 3; axis++)
            {
                double tolerance = Tolerance(baked, placement.IsGround && axis < 2);
                matches = Math.Abs(bounds.Low[axis] - baked.Low[axis]) <= tolerance
                    && Math.Abs(bounds.High[axis] - baked.High[axis]) <= tolerance;
            }
            return matches;
        }

        private (int[], Problem) WithBounds(Box bounds, string? mesh, Problem otherwise)
        {
            double reach = 1.01 * Tolerance(bounds, true); // no less than that of any placement that matches
            int index = Array.BinarySearch(_lefts, bounds.Low.X - reach);
            var found = new List<int>();
            for (index = index < 0 ? ~index : index; index < _byX.Length; index++)
            {
                if (!(_lefts[index] <= bounds.Low.X + reach))
                {
                    break;
                }
                if (Matches(_byX[index], bounds) && (mesh == null || mesh == _byX[index].Mesh))
                {
                    found.Add(_byX[index].Index);
                }
            }
            found.Sort();
            return (found.ToArray(), found.Count > 0 ? Problem.None : otherwise);
        }
    }
}
