from myodevice import Device

Device().run()
