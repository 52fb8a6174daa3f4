#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UnityEngine.Rendering;
using UrbanPvs.Core;

namespace UrbanPvs
{
    /// <summary>Culls the renderers and the local lights at and under an object that moves.</summary>
    [AddComponentMenu("Urban PVS/PVS Mover"), DisallowMultipleComponent]
    public sealed class PvsMover : MonoBehaviour
    {
        private static readonly List<PvsMover> All = new();
        private readonly List<Light> _switchedOff = new();
        private RendererSwitch[] _switches = Array.Empty<RendererSwitch>();
        private Light[] _lights = Array.Empty<Light>();
        private PvsCity? _hiddenBy;

        /// <summary>Is raised when <see cref="IsSeen"/> changes, so that the game can pause what nobody sees.</summary>
        public event Action<bool>? SeenChanged;

        /// <summary>Whether a camera may see it, its light or its shadow.</summary>
        public bool IsSeen => _hiddenBy is null;

        /// <summary>Without lights, the city hides nothing any more.</summary>
        internal static void Cull(PvsCity city, ShadowLights? lights)
        {
            for (int i = 0; i < All.Count; i++) // a handler may add or remove one
            {
                if (All[i].IsSeen || All[i]._hiddenBy == city)
                {
                    All[i].HideFor(lights != null && All[i].IsHidden(city.City!.Bake, lights) ? city : null);
                }
            }
        }

        private bool IsHidden(Bake bake, ShadowLights lights)
        {
            (Box bounds, bool casts) = (Box.Empty, false);
            foreach (RendererSwitch each in _switches.Where(each => each.Renderer != null))
            {
                bounds = bounds.Including(each.Renderer.bounds.min.ToPoint())
                    .Including(each.Renderer.bounds.max.ToPoint());
                casts |= each.Renderer.shadowCastingMode != ShadowCastingMode.Off;
            }
            foreach (Light light in _lights.Where(light => light != null))
            {
                if (light.type is not (LightType.Point or LightType.Spot))
                {
                    return false;
                }
                bounds = bounds.Including(ShadowLights.RangeOf(light).Low).Including(ShadowLights.RangeOf(light).High);
            }
            bounds = lights.World.ToCity(bounds);
            return lights.View!.Hides(bounds) && (!casts || lights.HideShadowOf(bounds, bake.Lowest));
        }

        private void HideFor(PvsCity? city)
        {
            if (IsSeen == (city is null))
            {
                return;
            }
            _hiddenBy = city;
            if (IsSeen)
            {
                Array.ForEach(_switches, each => each.Show());
                _switchedOff.FindAll(light => light != null).ForEach(light => light.enabled = true);
                _switchedOff.Clear();
            }
            else
            {
                Array.ForEach(_switches, each => each.Hide(false));
                _switchedOff.AddRange(_lights.Where(light => light != null && light.enabled));
                _switchedOff.ForEach(light => light.enabled = false);
            }
            SeenChanged?.Invoke(IsSeen);
        }

        private void OnEnable()
        {
            _switches = GetComponentsInChildren<Renderer>(true)
                .Select(each => new RendererSwitch(each, true)).ToArray();
            _lights = GetComponentsInChildren<Light>(true);
            All.Add(this);
        }

        private void OnDisable()
        {
            All.Remove(this);
            HideFor(null);
        }
    }
}
