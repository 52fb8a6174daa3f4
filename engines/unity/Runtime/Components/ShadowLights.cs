#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UrbanPvs.Core;

namespace UrbanPvs
{
    /// <summary>The lights that cast shadows, as one city's view has them in this frame.</summary>
    internal sealed class ShadowLights
    {
        private const double Stretch = 30, Margin = 1; // metres of a shadow that are one box, and round it
        private const int MaxStretches = 8;
        private readonly List<Point> _suns = new();
        private Light[] _lights = Array.Empty<Light>();
        private bool _seesLamp, _areKnown;

        public View? View { get; private set; }
        public CitySpace World { get; private set; }

        /// <summary>Null unless every shadow that can be seen is of a sun that was baked.</summary>
        public IReadOnlyCollection<int>? Casters { get; private set; }

        public static Box RangeOf(Light light) => new Box(light.transform.position.ToPoint()).Widened(light.range);

        /// <summary>Unity does not tell of new lights, and looking for them takes too long for every frame.</summary>
        public void Find() => _lights = Resources.FindObjectsOfTypeAll<Light>();

        /// <param name="view">As of this frame.</param>
        /// <param name="world">From Unity's world.</param>
        /// <param name="areKnown">Whether the game has said that it adds no light without telling.</param>
        public void Update(View view, CitySpace world, bool areKnown)
        {
            (View, World, _areKnown, _seesLamp, Casters) = (view, world, areKnown, false, null);
            _suns.Clear();
            bool areBaked = areKnown;
            foreach (Light light in _lights)
            {
                if (light == null || light.shadows == LightShadows.None || !light.gameObject.activeInHierarchy)
                {
                    continue;
                }
                if (light.type != LightType.Directional)
                {
                    _seesLamp |= !view.Hides(world.ToCity(RangeOf(light)));
                    continue;
                }
                Vector3 forward = light.transform.forward;
                _suns.Add(world.Turned(new Point(-forward.x, -forward.y, -forward.z)));
                areBaked &= (Casters = view.CastersFor(_suns.Last(), 0)) != null;
            }
            Casters = areBaked && !_seesLamp ? Casters : null;
        }

        /// <summary>Whether no shadow of a box in city space can be seen, down to a height.</summary>
        public bool HideShadowOf(Box box, double lowest) => _areKnown && !_seesLamp && _suns.TrueForAll(sun =>
        {
            double length = Math.Max(box.High.Z - lowest, 0) / sun.Z;
            double count = Math.Floor(length * Math.Sqrt(sun.X * sun.X + sun.Y * sun.Y) / Stretch) + 1;
            bool hides = sun.Z > 0 && count <= MaxStretches;
            for (int stretch = 0; hides && stretch < count; stretch++)
            {
                Box swept = Box.Empty;
                for (int corner = 0; corner < 16; corner++)
                {
                    Point at = box.Widened(Margin).Corner(corner);
                    double way = (stretch + corner / 8) * length / count;
                    swept = swept.Including(
                        new Point(at.X - way * sun.X, at.Y - way * sun.Y, Math.Max(at.Z - way * sun.Z, lowest)));
                }
                hides = View!.Hides(swept);
            }
            return hides;
        });
    }
}
